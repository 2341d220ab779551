DELETE FROM store.overlap_counts WHERE file_id NOT IN (SELECT file_id FROM store.ranked_files WHERE kind <> 'outages');
INSERT INTO store.overlap_counts SELECT file_id, count(*) FROM store.overlapped_rows GROUP BY ALL;

CREATE OR REPLACE TEMP TABLE counted_causes AS
SELECT k.* REPLACE (coalesce(n.outages, 0) AS outages)
FROM causes k
LEFT JOIN (SELECT cause, count(*) FILTER (is_first_step) AS outages FROM outages GROUP BY ALL) n USING (cause)
WHERE n.outages IS NOT NULL OR cause NOT IN (SELECT spelling FROM store.corrected_names WHERE kind = 'former cause');
DELETE FROM causes;
INSERT INTO causes FROM counted_causes ORDER BY cause;

DROP VIEW rebuilt;
DROP TABLE excluded_ids;
DROP TABLE flag_words;
DROP TABLE twins;
DROP VIEW candidates;
DROP VIEW chosen_rows;
DROP TABLE renamed;
DROP TABLE shared_rows;
DROP TABLE shared_events;
DROP TABLE steps;
DROP TABLE outdated;
DROP TABLE touched_rows;
DROP TABLE touched_ids;
DROP TABLE changed_ids;
DROP TABLE touched
