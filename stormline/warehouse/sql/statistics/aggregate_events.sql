-- Whole-number sums from the day, or the year, of $since. The fits read these, so a night scans one year at most.
-- They are stored in order of time, so that replacing that year rewrites only the table's end.
DELETE FROM store.duration_pools WHERE year >= year($since::DATE);
DELETE FROM store.event_days WHERE local_date >= $since;

-- The strata to which a row of one grouping set adds. Only the set by cause has a cause.
CREATE OR REPLACE TEMP MACRO strata_of(is_planned, cause, voltage_kv, region, state, condition) AS
    CASE WHEN cause IS NOT NULL THEN ['all', if(is_planned, 'planned', 'forced'), 'cause:' || cause]
        WHEN NOT is_planned THEN [
            'voltage:' || format('{:g} kV', voltage_kv), 'region:' || region, 'state:' || state,
            'condition:' || nullif(condition, 'unknown')
        ]
    END;

-- The voltages of transmission have their own boundary: aggregate_line_events adds them.
CREATE OR REPLACE TEMP VIEW caused_events AS
SELECT * REPLACE (CASE WHEN NOT is_transmission THEN voltage_kv END AS voltage_kv) FROM store.sustained_events;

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
            FROM caused_events
            WHERE local_date >= date_trunc('year', $since::DATE)::DATE
        )
        GROUP BY year, is_open, minimum_minutes, pool, is_planned,
            GROUPING SETS ((cause_category), (voltage_kv), (region), (weather_state, weather_condition))
    )
)
WHERE stratum IS NOT NULL
GROUP BY ALL
ORDER BY year;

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
        FROM caused_events
        WHERE local_date >= $since
        GROUP BY local_date, region, is_planned,
            GROUPING SETS ((cause_category), (voltage_kv), (weather_state, weather_condition))
    )
)
WHERE stratum IS NOT NULL
GROUP BY ALL
ORDER BY local_date;
