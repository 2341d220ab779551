-- Sums for the parameter sets from $since, which is a 1 January, up to $end_day.
DELETE FROM store.failure_days WHERE local_date >= $since;
DELETE FROM store.repair_pools WHERE year >= year($since::DATE);

-- Counts must share their hours with the exposure, so an outage without a region takes the system's weather here.
CREATE OR REPLACE TEMP VIEW failures AS
SELECT
    e.local_date, coalesce(e.region, 'all') AS region, coalesce(w.weather_state, e.weather_state) AS state,
    coalesce(w.weather_condition, e.weather_condition) AS condition, event_minutes IS NULL AS is_open,
    sustained_after_minutes AS minimum_minutes,
    store.event_milliseconds(is_end_missing, sustained_after_minutes, minutes_so_far) AS milliseconds,
    charged_class AS asset_class, is_own_asset, is_unmeasured
FROM store.forced_outages e
SEMI JOIN region_days d ON d.region = coalesce(e.region, 'all') AND d.local_date = e.local_date AND d.forced_outages IS NOT NULL
LEFT JOIN (FROM weather_states WHERE region = 'all') w
    ON w.observed_at = CASE WHEN e.region IS NULL THEN to_timestamp(floor(epoch(started_at) / 3600) * 3600) END
WHERE is_sustained_event AND if(e.region IS NULL, w.region IS NOT NULL, e.weather_state <> 'unknown');

CREATE OR REPLACE TEMP TABLE failure_sums AS
SELECT
    year, local_date, region, state, condition, asset_class, is_own_asset, is_open, minimum_minutes, pool,
    count(*) AS events, count(*) FILTER (is_unmeasured) AS unmeasured, sum(milliseconds) AS milliseconds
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
    sum(milliseconds), sum(unmeasured)
FROM failure_sums
WHERE local_date IS NOT NULL
GROUP BY ALL;

INSERT INTO store.repair_pools BY NAME SELECT * EXCLUDE (local_date, unmeasured) FROM failure_sums WHERE local_date IS NULL;

DROP TABLE failure_sums;
DROP VIEW failures;
