-- Follows find_exclusions.
-- Excluded rows are kept out from the start: deleting one new row would make DuckDB write them all a second time.
INSERT INTO excluded_outages BY NAME
SELECT o.* EXCLUDE (row_index), e.reason AS exclusion_reason, correction_id
FROM rebuilt o
JOIN excluded_ids e ON e.id = o.outage_id AND (e.local_date IS NULL OR e.local_date = o.local_date)
QUALIFY row_number() OVER (PARTITION BY source_file_id, source_part, source_row ORDER BY e.reason, correction_id) = 1;

INSERT INTO outages BY NAME
SELECT * EXCLUDE (row_index)
FROM rebuilt o
ANTI JOIN excluded_ids e ON e.id = o.outage_id AND coalesce(e.local_date, o.local_date) = o.local_date
