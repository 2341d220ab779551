-- Follows rule_1998.sql. Redoes the days from $since.
DELETE FROM major_events WHERE local_date >= $since;

CREATE OR REPLACE TEMP TABLE event_days AS
SELECT *, local_date IN (SELECT local_date FROM major_events_1998 WHERE region = 'all') AS meets_1998_rule
FROM daily_reliability
WHERE (is_major_event_day OR meets_1998_rule) AND local_date >= $since;

-- Damage is often reported some hours after the storm that did it.
CREATE OR REPLACE TEMP TABLE event_parts AS
WITH stormy AS (
    SELECT DISTINCT region AS area, epoch(observed_at)::BIGINT // 3600 + later AS hour
    FROM weather_states, range(7) r(later)
    WHERE weather_state <> 'normal' AND local_date >= $since::DATE - 1
        AND local_date IN (SELECT local_date - unnest([0, 1]) FROM event_days)
)
SELECT
    local_date, region, cause_category,
    CASE WHEN s.hour IS NOT NULL OR weather_state NOT IN ('normal', 'unknown') THEN 'bad' ELSE weather_state END AS weather,
    cause_category IN ('weather', 'lightning') OR coalesce(store.names_bad_weather(logged_weather), false) AS is_logged_as_bad,
    count(*) AS size, coalesce(sum(store.exact(customer_minutes)), 0) AS minutes, max(customer_minutes) AS largest_minutes
FROM store.interruption_rows o
SEMI JOIN event_days USING (local_date)
LEFT JOIN stormy s ON s.area = coalesce(o.region, 'all') AND s.hour = floor(epoch(started_at) / 3600)::BIGINT
WHERE o.local_date >= $since
GROUP BY ALL;

INSERT INTO major_events BY NAME
WITH totals AS (
    SELECT
        local_date, sum(size) AS sample_size, max(largest_minutes) AS largest_minutes,
        max(largest_minutes) * 1e6 / nullif(sum(minutes), 0) AS largest_outage_share,
        sum(if(weather = 'bad', minutes, 0)) / nullif(sum(minutes), 0) AS bad_weather_share,
        sum(if(weather = 'unknown', minutes, 0)) / nullif(sum(minutes), 0) AS unknown_weather_share,
        sum(if(is_logged_as_bad, minutes, 0)) / nullif(sum(minutes), 0) AS logged_weather_share
    FROM event_parts
    GROUP BY ALL
), largest AS (
    SELECT t.local_date, min(outage_id) AS largest_outage_id
    FROM store.interruption_rows o JOIN totals t ON t.local_date = o.local_date AND o.customer_minutes = t.largest_minutes
    WHERE o.local_date >= $since
    GROUP BY ALL
), by_cause AS (
    SELECT local_date, first(cause_category ORDER BY minutes DESC, cause_category) AS main_cause
    FROM (SELECT local_date, cause_category, sum(minutes) AS minutes FROM event_parts GROUP BY ALL)
    GROUP BY ALL
), by_region AS (
    SELECT
        p.local_date, first(p.region ORDER BY minutes DESC, p.region) AS main_region,
        first(d.region ORDER BY minutes DESC, d.region) FILTER (d.region IS NOT NULL AND 10 * minutes >= day_minutes)
            AS weather_region
    FROM (
        SELECT local_date, region, sum(minutes) AS minutes, sum(sum(minutes)) OVER (PARTITION BY local_date) AS day_minutes
        FROM event_parts
        GROUP BY local_date, region
    ) p
    LEFT JOIN (FROM region_days WHERE known_hours > 0 OR coalesce(gust_max_ms, precipitation_mm) IS NOT NULL) d
        ON d.local_date = p.local_date AND d.region = coalesce(p.region, 'all')
    GROUP BY ALL
), worst AS (
    SELECT region AS weather_region, local_date, state AS weather_state, condition AS weather_condition
    FROM store.weather_changes
    SEMI JOIN event_days USING (local_date)
    GROUP BY region, local_date, state, condition
    QUALIFY row_number() OVER (
        PARTITION BY region, local_date ORDER BY list_position($levels::VARCHAR[], state) DESC, sum(hours) DESC, condition
    ) = 1
)
SELECT
    local_date, is_major_event_day, meets_1998_rule, saidi_minutes, med_threshold_minutes, sample_size,
    largest_outage_id, largest_outage_share, main_cause, main_region, weather_region, weather_state, weather_condition,
    wind_max_ms, gust_max_ms, precipitation_mm, snowfall_cm, bad_weather_share, unknown_weather_share, logged_weather_share,
    coalesce(
        is_major_event_day AND largest_outage_share > 0.5
            AND saidi_minutes * (1 - largest_outage_share) <= med_threshold_minutes,
        false
    ) AS is_due_to_one_outage,
    CASE WHEN logged_weather_share > 0.5 THEN true  -- a station can miss what the crews saw
        WHEN 1 - bad_weather_share - unknown_weather_share > 0.5 THEN false
        WHEN unknown_weather_share <= 0.75 AND 2 * bad_weather_share >= 1 - unknown_weather_share THEN true
    END AS is_explained_by_weather,
    concat_ws(
        ' ',
        CASE
            WHEN logged_weather_share > 0.5 AND 1 - bad_weather_share - unknown_weather_share > 0.5
                THEN 'The log puts most customer-minutes down to bad weather, though the stations observed normal weather.'
            WHEN logged_weather_share > 0.5 THEN 'The log puts most customer-minutes down to bad weather.'
            WHEN is_explained_by_weather THEN 'Where the weather is known, most customer-minutes began in or just after bad weather.'
            WHEN NOT is_explained_by_weather THEN 'Weather does not explain it: most customer-minutes began in normal weather.'
            ELSE 'Too little of its weather is known to say whether weather explains it.'
        END,
        CASE WHEN is_due_to_one_outage THEN 'Outage ' || largest_outage_id || ' alone makes it a Major Event Day.' END
    ) AS note
FROM event_days
LEFT JOIN totals USING (local_date)
LEFT JOIN largest USING (local_date)
LEFT JOIN by_cause USING (local_date)
LEFT JOIN by_region USING (local_date)
LEFT JOIN worst USING (weather_region, local_date)
LEFT JOIN (SELECT region AS weather_region, * EXCLUDE (region) FROM region_days) USING (weather_region, local_date)
ORDER BY local_date;

DROP TABLE event_parts;
DROP TABLE event_days;
