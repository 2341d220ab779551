-- Follows spellings and select_outage_rows.
DELETE FROM outages WHERE $everything;
DELETE FROM excluded_outages WHERE $everything;
DELETE FROM store.overlapped_rows WHERE $everything;
DELETE FROM outages o USING outdated d
WHERE d.file_id = o.source_file_id AND d.source_row = o.source_row AND d.source_part IS NOT DISTINCT FROM o.source_part;
DELETE FROM excluded_outages o USING outdated d
WHERE d.file_id = o.source_file_id AND d.source_row = o.source_row AND d.source_part IS NOT DISTINCT FROM o.source_part;
DELETE FROM store.overlapped_rows o USING outdated d WHERE d.file_id = o.file_id AND d.row_index = o.row_index;

INSERT INTO store.overlapped_rows
SELECT file_id, row_index, outage_key, winning_file FROM shared_events WHERE is_overlapped;

SET VARIABLE rules = {
    first_day: coalesce($first_day::DATE, '-infinity'), last_day: coalesce($last_day::DATE, 'infinity'),
    timezone: $timezone::VARCHAR, sustained_minutes: $sustained_minutes::DOUBLE,
    include_planned: $include_planned::BOOLEAN, include_loss_of_supply: $include_loss_of_supply::BOOLEAN
};

-- Looking up the hour is many times quicker than converting each row. An hour that holds a midnight has no entry.
CREATE OR REPLACE TEMP TABLE hour_dates AS
SELECT hour, timezone($timezone::VARCHAR, to_timestamp(hour * 3600))::DATE AS hour_date
FROM (SELECT DISTINCT epoch_us(started_at) // 3600000000 AS hour FROM candidates)
WHERE hour > 0 AND hour_date = timezone($timezone::VARCHAR, to_timestamp(hour * 3600 + 3599))::DATE;

CREATE OR REPLACE TEMP VIEW rebuilt AS
WITH joined AS (
    SELECT
        c.* REPLACE (
            coalesce(c.customers, CASE WHEN customer_id IS NOT NULL THEN 1 END) AS customers,
            coalesce(r.name, c.region) AS region, coalesce(f.name, c.feeder) AS feeder,
            coalesce(c.is_planned, k.is_planned, false) AS is_planned,
            coalesce(c.is_loss_of_supply, k.is_loss_of_supply, false) AS is_loss_of_supply
        ),
        coalesce(k.cause_category, CASE WHEN c.is_planned THEN 'planned' ELSE 'unknown' END) AS cause_category,
        hour_date,
        coalesce(k.transmission_category, 'unknown') AS transmission_category,
        coalesce(s.is_first_step, true) AS is_first_step,
        CASE WHEN s.file_id IS NULL THEN duration_minutes WHEN s.is_first_step THEN s.event_minutes END AS event_minutes,
        coalesce(getvariable('rules').sustained_minutes, CASE WHEN log_has_customers THEN 5 ELSE 1 END) AS sustained_after_minutes,
        duration_minutes IS NULL AS is_open,
        CASE WHEN log_has_customers AND c.customers IS NULL AND customer_id IS NULL
            THEN concat_ws('; ', flags, 'no number of customers, so it adds nothing to the indices') ELSE flags
        END AS all_flags
    FROM candidates c
    LEFT JOIN steps s USING (file_id, row_index)
    LEFT JOIN hour_dates ON hour = epoch_us(started_at) // 3600000000
    LEFT JOIN causes k USING (cause)
    LEFT JOIN (FROM spellings WHERE kind = 'region') r ON r.spelling = c.region
    LEFT JOIN (FROM spellings WHERE kind = 'feeder') f ON f.spelling = c.feeder
    WHERE s.is_overlapped IS NOT TRUE
)
SELECT
    coalesce(outage_id, 'auto-' || left(md5(json_array(match_key, customers, epoch_us(ended_at))::VARCHAR), 16)) AS outage_id,
    started_at, ended_at, duration_minutes, customers,
    coalesce(hour_date, timezone(getvariable('rules').timezone, started_at)::DATE) AS local_date,
    coalesce(customer_minutes, customers * duration_minutes) AS customer_minutes,
    cause, cause_category, transmission_category, region, feeder,
    is_open OR duration_minutes > sustained_after_minutes
        OR (NOT log_has_customers AND duration_minutes = sustained_after_minutes) AS is_sustained,
    sustained_after_minutes, is_planned, is_loss_of_supply,
    (getvariable('rules').include_planned OR NOT is_planned)
        AND (getvariable('rules').include_loss_of_supply OR NOT is_loss_of_supply)
        AND local_date BETWEEN getvariable('rules').first_day AND getvariable('rules').last_day AS is_counted,
    is_open,
    CASE WHEN is_open THEN greatest((epoch_us(latest_instant) - epoch_us(started_at)) / 6e7, 0) END AS open_minutes,
    is_first_step, event_minutes, 'unknown' AS weather_state,
    all_flags IS NOT NULL AS is_flagged, all_flags AS flags,
    equipment, device, operations, is_terminal, voltage_kv, length_km, load_kva, load_mw, customer_id, customers_served, latitude, longitude,
    extra, path AS source_file, source_part, source_row, file_id AS source_file_id
FROM joined;

-- Excluded rows are kept out from the start: deleting one new row would make DuckDB write them all a second time.
INSERT INTO excluded_outages BY NAME
SELECT o.*, e.reason AS exclusion_reason
FROM rebuilt o
JOIN exclusions e ON e.id = o.outage_id AND (e.local_date IS NULL OR e.local_date = o.local_date)
QUALIFY row_number() OVER (PARTITION BY source_file_id, source_part, source_row ORDER BY e.reason) = 1;

INSERT INTO outages BY NAME
FROM rebuilt o
ANTI JOIN exclusions e ON e.id = o.outage_id AND coalesce(e.local_date, o.local_date) = o.local_date;

DROP VIEW rebuilt;
DROP TABLE hour_dates
