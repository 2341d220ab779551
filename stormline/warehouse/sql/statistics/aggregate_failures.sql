-- Sums for the parameter sets from $since, which is a 1 January, up to $end_day.
DELETE FROM store.failure_days WHERE local_date >= $since;
DELETE FROM store.repair_pools WHERE year >= year($since::DATE);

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
    CASE WHEN is_own_failure THEN asset_class END AS asset_class,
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
    WHERE local_date >= $since AND local_date < $end_day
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
