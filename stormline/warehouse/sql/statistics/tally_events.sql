-- Whole-number sums from $since on, which is a 1 January. The fits read these, so a night scans one year at most.
DELETE FROM store.duration_pools WHERE year >= year($since::DATE);
DELETE FROM store.event_days WHERE local_date >= $since;
DELETE FROM store.failure_days WHERE local_date >= $since;
DELETE FROM store.repair_pools WHERE year >= year($since::DATE);

-- The strata to which a row of one grouping set adds. Only the set by cause has a cause.
CREATE OR REPLACE TEMP MACRO strata_of(is_planned, cause, voltage_kv, region, state, condition) AS
    CASE WHEN cause IS NOT NULL THEN ['all', if(is_planned, 'planned', 'forced'), 'cause:' || cause]
        WHEN NOT is_planned THEN [
            'voltage:' || format('{:g} kV', voltage_kv), 'region:' || region, 'state:' || state,
            'condition:' || nullif(condition, 'unknown')
        ]
    END;

INSERT INTO store.duration_pools
SELECT year, stratum, is_open, minimum_minutes, pool, sum(events), sum(milliseconds)
FROM (
    SELECT
        year, is_open, minimum_minutes, pool, events, milliseconds,
        unnest(strata_of(is_planned, cause_category, voltage_kv, region, weather_state, weather_condition)) AS stratum
    FROM (
        SELECT
            year, is_open, minimum_minutes, pool, is_planned, cause_category, voltage_kv, region, weather_state,
            weather_condition, count(*) AS events, sum(milliseconds) AS milliseconds
        FROM (
            SELECT *, year(local_date) AS year, floor(ln(milliseconds) / 0.002)::INTEGER AS pool
            FROM store.sustained_events
            WHERE local_date >= $since
        )
        GROUP BY year, is_open, minimum_minutes, pool, is_planned,
            GROUPING SETS ((cause_category), (voltage_kv), (region), (weather_state, weather_condition))
    )
)
WHERE stratum IS NOT NULL
GROUP BY ALL;

INSERT INTO store.event_days
SELECT local_date, region, stratum, sum(events), sum(if(is_planned, 0, events)), sum(ended), sum(milliseconds), sum(pools)
FROM (
    SELECT *, unnest(strata_of(
        is_planned, cause_category, voltage_kv, if(weather_state IS NULL, NULL, region), weather_state, weather_condition
    )) AS stratum
    FROM (
        SELECT
            local_date, region, is_planned, cause_category, voltage_kv, weather_state, weather_condition,
            count(*) AS events, sum((NOT is_open)::INTEGER) AS ended, sum(milliseconds) AS milliseconds,
            sum(floor(ln(milliseconds) / 0.002)::INTEGER) AS pools
        FROM store.sustained_events
        WHERE local_date >= $since
        GROUP BY local_date, region, is_planned,
            GROUPING SETS ((cause_category), (voltage_kv), (weather_state, weather_condition))
    )
)
WHERE stratum IS NOT NULL
GROUP BY ALL;

-- Each asset's class from each day on which it changes. Rows that overlap are sections of one asset.
CREATE OR REPLACE TEMP TABLE asset_periods AS
WITH spans AS (
    SELECT *, coalesce(in_service_on, '-infinity') AS first_day, coalesce(retired_on, 'infinity') AS end_day FROM assets
), edges AS (
    SELECT asset_id, day AS first_day, lead(day) OVER (PARTITION BY asset_id ORDER BY day) AS end_day
    FROM (SELECT asset_id, first_day AS day FROM spans UNION SELECT asset_id, end_day FROM spans)
)
SELECT
    e.*,
    first(coalesce(asset_class, 'unclassified') ORDER BY length_km DESC, source_row) AS asset_class,
    first(region ORDER BY length_km DESC, source_row) AS asset_region
FROM edges e
JOIN spans s ON s.asset_id = e.asset_id AND s.first_day <= e.first_day AND e.first_day < s.end_day
GROUP BY ALL;

-- Counts must share their hours with the exposure, so an outage without a region takes the system's weather here.
CREATE OR REPLACE TEMP VIEW failures AS
SELECT
    e.local_date, e.region, state, condition, is_open, minimum_minutes, milliseconds,
    CASE WHEN NOT is_loss_of_supply THEN asset_class END AS asset_class,
    asset_region IS NOT DISTINCT FROM e.region AS is_own_asset
FROM (
    SELECT * EXCLUDE (weather_state, weather_condition), weather_state AS state, weather_condition AS condition
    FROM store.sustained_events
    WHERE region IS NOT NULL AND weather_state <> 'unknown'
    UNION ALL BY NAME
    SELECT
        e.* EXCLUDE (weather_state, weather_condition) REPLACE ('all' AS region),
        w.weather_state AS state, w.weather_condition AS condition
    FROM store.sustained_events e
    JOIN weather_states w ON w.region = 'all' AND w.observed_at = to_timestamp(floor(epoch(started_at) / 3600) * 3600)
    WHERE e.region IS NULL
) e
SEMI JOIN region_days d ON d.region = e.region AND d.local_date = e.local_date AND d.forced_outages IS NOT NULL
LEFT JOIN asset_periods a ON a.asset_id = e.feeder AND e.local_date >= a.first_day AND e.local_date < a.end_day
WHERE NOT is_planned;

CREATE OR REPLACE TEMP TABLE failure_sums AS
SELECT
    year, local_date, region, state, condition, asset_class, is_own_asset, is_open, minimum_minutes, pool,
    count(*) AS events, sum(milliseconds) AS milliseconds
FROM (
    SELECT *, year(local_date) AS year, floor(ln(milliseconds) / 0.02)::INTEGER AS pool
    FROM failures
    WHERE local_date >= $since
)
GROUP BY year, region, state, condition, asset_class, is_own_asset, is_open,
    GROUPING SETS ((local_date), (minimum_minutes, pool));

INSERT INTO store.failure_days
SELECT
    local_date, region, state, condition, asset_class, is_own_asset, sum(events), sum(if(is_open, 0, events)),
    sum(milliseconds)
FROM failure_sums
WHERE local_date IS NOT NULL
GROUP BY ALL;

INSERT INTO store.repair_pools BY NAME SELECT * EXCLUDE (local_date) FROM failure_sums WHERE local_date IS NULL;

DROP TABLE failure_sums;
DROP VIEW failures;
DROP TABLE asset_periods;
