-- The outages that changed files can affect, and their current rows. With $everything, all of them.
CREATE OR REPLACE TEMP TABLE touched AS
SELECT DISTINCT coalesce(outage_id, match_key) AS outage_key
FROM store.outages_rows
WHERE NOT $everything AND file_id IN (SELECT file_id FROM changed_files);

-- In two passes, so that only the keys are read from the whole table.
CREATE OR REPLACE TEMP TABLE touched_ids AS
SELECT rowid AS row_id FROM store.outages_rows WHERE NOT $everything AND coalesce(outage_id, match_key) IN (FROM touched);

CREATE OR REPLACE TEMP TABLE touched_rows AS FROM store.outages_rows WHERE rowid IN (FROM touched_ids);

SET VARIABLE everything = $everything::BOOLEAN;  -- a view takes no parameters

CREATE OR REPLACE TEMP VIEW candidates AS
SELECT r.*, coalesce(outage_id, match_key) AS outage_key, f.path, f.log, f.log_has_customers, f.latest_instant, f.rank
FROM (FROM store.outages_rows WHERE getvariable('everything') UNION ALL FROM touched_rows) r
JOIN store.ranked_files f USING (file_id);

-- Most outages have one row and need none of the work below.
CREATE OR REPLACE TEMP TABLE shared_rows AS
SELECT file_id, row_index, outage_key, outage_id, log, path, rank, started_at, ended_at, duration_minutes, length_km
FROM candidates
WHERE hash(outage_key) IN (SELECT hash(outage_key) FROM candidates GROUP BY ALL HAVING count(*) > 1);

-- Logs reuse identifiers, so rows are one outage only while their starts lie within 30 days of each other.
CREATE OR REPLACE TEMP TABLE shared_events AS
WITH marked AS (
    SELECT *, coalesce(epoch(started_at) - epoch(lag(started_at) OVER same_key) > 30 * 86400, false) AS is_reuse
    FROM shared_rows
    WINDOW same_key AS (PARTITION BY log, outage_key ORDER BY started_at)
), numbered AS (
    SELECT *, sum(is_reuse::INTEGER) OVER (PARTITION BY log, outage_key ORDER BY started_at) AS use_number FROM marked
)
SELECT *, rank < max(rank) OVER event AS is_overlapped, arg_max(path, rank) OVER event AS winning_file
FROM numbered
WINDOW event AS (PARTITION BY log, outage_key, use_number);

-- The first step is the earliest; of sections that went out together, the longest, which is the line itself.
CREATE OR REPLACE TEMP TABLE steps AS
SELECT
    file_id, row_index, is_overlapped, use_number,
    row_number() OVER (event ORDER BY started_at, length_km DESC NULLS LAST, row_index) = 1 AS is_first_step,
    CASE WHEN count(duration_minutes) OVER event = count(*) OVER event THEN greatest(
        max(duration_minutes) OVER event,
        (epoch_us(max(ended_at) OVER event) - epoch_us(min(started_at) OVER event)) / 6e7
    ) END AS event_minutes
FROM shared_events
WINDOW event AS (PARTITION BY log, outage_key, use_number, file_id, CASE WHEN outage_id IS NULL THEN row_index END);

-- Rows go by position, since an outage without an identifier has another in the outages table.
CREATE OR REPLACE TEMP TABLE outdated AS
SELECT file_id, row_index, source_part, source_row FROM touched_rows
