-- The starts that each export speaks for. Rows that were carried over into it, and typing slips, do not widen them.
DELETE FROM store.file_spans WHERE file_id IN (FROM changed_files) OR $is_first;

INSERT INTO store.file_spans
WITH new_rows AS NOT MATERIALIZED (
    SELECT file_id, started_at, ended_at, latest_instant
    FROM store.outages_rows JOIN store.ranked_files USING (file_id)
    WHERE file_id IN (FROM changed_files)
), ends AS (
    SELECT file_id, min(ended_at) AS first_end FROM new_rows GROUP BY ALL
)
SELECT
    file_id, coalesce(max(started_at) FILTER (started_at < first_end), min(started_at)),
    coalesce(max(started_at) FILTER (started_at <= latest_instant), max(started_at)), any_value(first_end)
FROM new_rows JOIN ends USING (file_id)
GROUP BY file_id;

-- Whatever these cover, they replace.
SELECT file_id, first_start, last_start FROM store.exports WHERE replaces_span ORDER BY file_id
