-- A piece of a log is checked against its own last instant, which may be earlier than the whole file's.
CREATE OR REPLACE TEMP TABLE long_open AS
SELECT rowid AS row_id
FROM store.outages_rows
WHERE file_id = $file_id AND ended_at IS NULL AND NOT contains(coalesce(flags, ''), $flag)
    AND epoch($latest_instant::TIMESTAMPTZ) - epoch(started_at) > $days * 86400;

UPDATE store.outages_rows SET flags = concat_ws('; ', flags, $flag) WHERE rowid IN (FROM long_open);
UPDATE store.validations SET rows_failed = rows_failed + (SELECT count(*) FROM long_open)
WHERE file_id = $file_id AND rule = $flag;
DROP TABLE long_open
