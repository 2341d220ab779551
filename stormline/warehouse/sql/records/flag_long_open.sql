-- A chunk of a log is checked against its own last instant, which may be earlier than the whole file's.
CREATE OR REPLACE TEMP TABLE long_open AS
SELECT rowid AS row_id
FROM store.outages_rows
WHERE file_id = $file_id AND ended_at IS NULL AND epoch($latest_instant::TIMESTAMPTZ) - epoch(started_at) > $days * 86400
    AND NOT coalesce(list_contains(flag_details ->> '$[*].code', $flag::JSON ->> 'code'), false);

UPDATE store.outages_rows
SET flag_details = to_json(list_append(coalesce(flag_details -> '$[*]', []), $flag::JSON))
WHERE rowid IN (FROM long_open);

UPDATE store.validations SET rows_failed = rows_failed + (SELECT count(*) FROM long_open)
WHERE file_id = $file_id AND column_name = $column_name;
DROP TABLE long_open
