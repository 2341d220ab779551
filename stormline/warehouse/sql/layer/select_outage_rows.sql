-- The outages that changed files and exclusions can affect, and their current rows. With $everything, all of them.
SET VARIABLE everything = $everything::BOOLEAN;  -- a view takes no parameters
SET VARIABLE transmission_from_kv = $transmission_from_kv::DOUBLE;
SET VARIABLE max_open_days = $max_duration_days::DOUBLE;

-- Rows without an id are redone together if they start together, as their matches and their made ids rest on each other.
CREATE OR REPLACE TEMP MACRO redo_key(id, started_at) AS coalesce(store.id_key(id), 'auto-' || epoch_us(started_at));

CREATE OR REPLACE TEMP MACRO lacks_end(started_at, duration_minutes, log_latest_instant) AS
    coalesce(duration_minutes IS NULL AND epoch(log_latest_instant) - epoch(started_at) > getvariable('max_open_days') * 86400, false);

CREATE OR REPLACE TEMP TABLE changed_ids AS
SELECT DISTINCT id FROM ((FROM exclusions EXCEPT FROM store.exclusions) UNION ALL (FROM store.exclusions EXCEPT FROM exclusions))
WHERE NOT $everything;
SET VARIABLE has_made_ids = EXISTS (FROM changed_ids WHERE starts_with(id, 'auto-'));

CREATE OR REPLACE TEMP TABLE touched AS
SELECT redo_key(outage_id, started_at) AS outage_key
FROM store.outages_rows
WHERE NOT $everything AND file_id IN (SELECT file_id FROM changed_files)
UNION
SELECT store.id_key(id) FROM changed_ids
UNION
SELECT redo_key(NULL::VARCHAR, started_at)
FROM (SELECT outage_id, started_at FROM outages UNION ALL SELECT outage_id, started_at FROM excluded_outages)
WHERE getvariable('has_made_ids') AND outage_id IN (FROM changed_ids)
UNION
SELECT redo_key(NULL::VARCHAR, started_at)
FROM store.earlier_ids
WHERE getvariable('has_made_ids') AND earlier_id IN (FROM changed_ids)
UNION  -- any file can move the log's end, and with it which open outages are past believing
SELECT unnest([redo_key(outage_id, started_at), redo_key(NULL::VARCHAR, started_at)])
FROM (FROM outages WHERE is_open UNION ALL BY NAME FROM excluded_outages WHERE is_open)
JOIN store.ranked_files ON file_id = source_file_id
WHERE NOT $everything AND is_end_missing <> lacks_end(started_at, duration_minutes, log_latest_instant);

-- In two passes, so that only the keys are read from the whole table.
CREATE OR REPLACE TEMP TABLE touched_ids AS
SELECT rowid AS row_id FROM store.outages_rows WHERE NOT $everything AND redo_key(outage_id, started_at) IN (FROM touched);

CREATE OR REPLACE TEMP TABLE touched_rows AS FROM store.outages_rows WHERE rowid IN (FROM touched_ids);

CREATE OR REPLACE TEMP TABLE renamed AS FROM store.names WHERE spelling <> name;

-- Without an id, rows match across exports by start and place; with no place either, by start and customers.
CREATE OR REPLACE TEMP MACRO keyed(stored) AS TABLE
SELECT *, coalesce(store.id_key(outage_id), 'auto-' || hash(
    epoch_us(started_at), company, region, feeder, customer_id, latitude, longitude,
    CASE WHEN coalesce(region, feeder, customer_id) IS NULL AND latitude IS NULL THEN customers END
)) AS outage_key
FROM (
    SELECT s.* REPLACE (coalesce(r.name, s.region) AS region, coalesce(f.name, s.feeder) AS feeder, coalesce(c.name, s.company) AS company)
    FROM query_table(stored) s
    LEFT JOIN (FROM renamed WHERE kind = 'region') r ON r.spelling = s.region
    LEFT JOIN (FROM renamed WHERE kind = 'feeder') f ON f.spelling = s.feeder
    LEFT JOIN (FROM renamed WHERE kind = 'company') c ON c.spelling = s.company
);

CREATE OR REPLACE TEMP VIEW chosen_rows AS
FROM store.outages_rows WHERE getvariable('everything') UNION ALL FROM touched_rows;

CREATE OR REPLACE TEMP VIEW candidates AS
SELECT
    r.*, f.path, f.log, f.log_has_customers, f.latest_instant, f.log_latest_instant, f.rank,
    log_has_customers AND customers IS NULL AND customer_id IS NULL AS lacks_customers,
    coalesce(NOT log_has_customers OR voltage_kv >= getvariable('transmission_from_kv'), false) AS is_transmission
FROM keyed(chosen_rows) r
JOIN store.ranked_files f USING (file_id);

-- Rows go by position, since an outage without an identifier has another in the outages table.
CREATE OR REPLACE TEMP TABLE outdated AS
SELECT file_id, row_index, source_part, source_row FROM touched_rows;

-- Each set of flags among them, for its words.
SELECT DISTINCT flag_details AS stored_flags, lacks_customers FROM candidates WHERE stored_flags IS NOT NULL OR lacks_customers
