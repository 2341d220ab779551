-- Follows match_exports. The one place that decides a row's id, day, names and size, and what it counts in.
DELETE FROM outages WHERE $everything;
DELETE FROM excluded_outages WHERE $everything;
DELETE FROM store.overlapped_rows WHERE $everything;
DELETE FROM store.corrected_rows WHERE $everything;
DELETE FROM store.corrected_rows o USING outdated d
WHERE d.file_id = o.file_id AND d.source_row = o.source_row AND d.source_part IS NOT DISTINCT FROM o.source_part AND origin = 'log';
DELETE FROM outages o USING outdated d
WHERE d.file_id = o.source_file_id AND d.source_row = o.source_row AND d.source_part IS NOT DISTINCT FROM o.source_part;
DELETE FROM excluded_outages o USING outdated d
WHERE d.file_id = o.source_file_id AND d.source_row = o.source_row AND d.source_part IS NOT DISTINCT FROM o.source_part;
DELETE FROM store.overlapped_rows o USING outdated d WHERE d.file_id = o.file_id AND d.row_index = o.row_index;

INSERT INTO store.overlapped_rows
SELECT file_id, row_index, winning_file FROM shared_events WHERE is_overlapped;

SET VARIABLE rules = {
    first_day: coalesce($first_day::DATE, '-infinity'), last_day: coalesce($last_day::DATE, 'infinity'),
    sustained_minutes: $sustained_minutes::DOUBLE,
    include_planned: $include_planned::BOOLEAN, include_loss_of_supply: $include_loss_of_supply::BOOLEAN
};

-- Rows without an id that are alike in start, end and customers, numbered in the order of their files and rows.
CREATE OR REPLACE TEMP TABLE twins AS
WITH unnamed AS NOT MATERIALIZED (
    SELECT file_id, row_index, path, started_at, ended_at, customers, hash(started_at, ended_at, customers) AS likeness
    FROM chosen_rows JOIN store.ranked_files USING (file_id)
    ANTI JOIN store.overlapped_rows USING (file_id, row_index)
    WHERE outage_id IS NULL
)
SELECT file_id, row_index, row_number() OVER (PARTITION BY started_at, ended_at, customers ORDER BY path, file_id, row_index) AS twin
FROM unnamed
WHERE likeness IN (SELECT likeness FROM unnamed GROUP BY ALL HAVING count(*) > 1);

CREATE OR REPLACE TEMP TABLE flag_words AS FROM described_flags;

CREATE OR REPLACE TEMP VIEW rebuilt AS
WITH joined AS (
    SELECT
        c.* REPLACE (
            coalesce(c.outage_id, store.made_id(started_at, ended_at, c.customers, coalesce(twin, 1))) AS outage_id,
            coalesce(c.customers, CASE WHEN customer_id IS NOT NULL THEN 1 END) AS customers,
            coalesce(c.is_planned, k.is_planned, false) AS is_planned,
            coalesce(c.is_loss_of_supply, k.is_loss_of_supply, false) AS is_loss_of_supply,
            coalesce(c.company, of_feeder.company, of_region.company, of_log.company) AS company,
            coalesce(spelt.name, c.substation, of_feeder.substation) AS substation,
            w.flag_details AS flag_details
        ),
        store.wall_time(started_at, at_start) AS started_local, store.wall_time(ended_at, at_end) AS ended_local,
        coalesce(k.cause_category, CASE WHEN c.is_planned THEN 'planned' ELSE 'unknown' END) AS cause_category,
        coalesce(k.transmission_category, 'unknown') AS transmission_category,
        coalesce(s.is_first_step, true) AS is_first_step,
        CASE WHEN s.file_id IS NULL THEN duration_minutes WHEN s.is_first_step THEN s.event_minutes END AS event_minutes,
        coalesce(getvariable('rules').sustained_minutes, CASE WHEN log_has_customers THEN 5 ELSE 1 END) AS sustained_after_minutes,
        lacks_end(started_at, duration_minutes, log_latest_instant) AS is_end_missing,
        is_end_missing OR coalesce(w.is_size_flagged, false) AS is_size_uncertain,
        w.flags
    FROM candidates c
    LEFT JOIN steps s USING (file_id, row_index)
    LEFT JOIN twins USING (file_id, row_index)
    LEFT JOIN causes k USING (cause)
    LEFT JOIN flag_words w ON coalesce(w.stored_flags, '') = coalesce(c.flag_details, '') AND w.lacks_customers = c.lacks_customers
    LEFT JOIN (SELECT spelling, name FROM renamed WHERE kind = 'substation') spelt ON spelt.spelling = c.substation
    LEFT JOIN (SELECT name, company, substation FROM store.parents WHERE kind = 'feeder' AND coalesce(company, substation) NOTNULL) of_feeder
        ON of_feeder.name = c.feeder
    LEFT JOIN (SELECT name, company FROM store.parents WHERE kind = 'region') of_region ON of_region.name = c.region
    LEFT JOIN (SELECT name, company FROM store.parents WHERE kind = 'log') of_log ON of_log.name = c.log
    JOIN store.zone_days at_start ON at_start.utc_day = store.utc_day(started_at)
    JOIN store.zone_days at_end ON at_end.utc_day = store.utc_day(ended_at)
    WHERE s.is_overlapped IS NOT TRUE
)
-- Every stored field passes through, so one that the table lacks is an error and never a silent NULL.
SELECT
    * EXCLUDE (file_id, outage_key, path, log, log_has_customers, latest_instant, log_latest_instant, rank, lacks_customers)
        REPLACE (coalesce(customer_minutes, customers * duration_minutes) AS customer_minutes),
    started_local::DATE AS local_date,
    local_date BETWEEN getvariable('rules').first_day AND getvariable('rules').last_day AS is_in_period,
    store.is_sustained(duration_minutes, sustained_after_minutes, NOT log_has_customers) AS is_sustained,
    is_in_period AND (getvariable('rules').include_planned OR NOT is_planned)
        AND (getvariable('rules').include_loss_of_supply OR NOT is_loss_of_supply) AS is_counted,
    is_counted AND is_sustained AS is_interruption,
    CASE WHEN is_counted AND NOT is_sustained THEN customers * coalesce(operations, 1) END AS momentary_interruptions,
    duration_minutes IS NULL AS is_open,
    CASE WHEN is_open THEN greatest((epoch_us(latest_instant) - epoch_us(started_at)) / 6e7, 0) END AS open_minutes,
    flags IS NOT NULL AS is_flagged, 'unknown' AS weather_state, path AS source_file, file_id AS source_file_id
FROM joined
