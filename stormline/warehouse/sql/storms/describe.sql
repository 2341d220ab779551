-- Fills in what the storms' outages and days say of them.
UPDATE storms s SET main_cause = c.cause_category, main_cause_share = c.share, weather_condition = c.condition
FROM (
    WITH counts AS (
        SELECT storm_id, cause_category, weather_condition, count(*) AS size FROM storm_outages GROUP BY ALL
    ), causes_of AS (
        SELECT storm_id, first(cause_category ORDER BY size DESC, cause_category) AS cause_category, max(size) / sum(size) AS share
        FROM (SELECT storm_id, cause_category, sum(size) AS size FROM counts GROUP BY ALL) GROUP BY ALL
    ), weather_of AS (
        SELECT storm_id, first(weather_condition ORDER BY weather_condition = 'normal', size DESC, weather_condition) AS condition
        FROM (SELECT storm_id, weather_condition, sum(size) AS size FROM counts WHERE weather_condition <> 'unknown' GROUP BY ALL) GROUP BY ALL
    )
    FROM causes_of LEFT JOIN weather_of USING (storm_id)
) c
WHERE c.storm_id = s.storm_id;

UPDATE storms s
SET wind_max_ms = f.wind_max_ms, gust_max_ms = f.gust_max_ms, precipitation_mm = f.precipitation_mm,
    major_event_days = f.major_event_days, saidi_minutes = s.customer_minutes / f.customers_served, rank = f.rank,
    is_large = coalesce(s.customer_minutes / f.customers_served > coalesce($large_saidi_minutes::DOUBLE, f.threshold), s.outages >= 5 * $least_outages, false)
FROM (
    WITH days AS (
        SELECT storm_id, region, unnest(generate_series(local_date, timezone($timezone::VARCHAR, last_started_at)::DATE, INTERVAL 1 DAY))::DATE AS local_date
        FROM storms
    ), weather_of AS (
        SELECT storm_id, max(wind_max_ms) AS wind_max_ms, max(gust_max_ms) AS gust_max_ms, max(precipitation_mm) AS precipitation_mm
        FROM days JOIN region_days r USING (local_date) WHERE days.region IN ('all', r.region) GROUP BY ALL
    ), indices_of AS (
        SELECT storm_id, count(*) FILTER (is_major_event_day) AS major_event_days, arg_min(customers_served, local_date) AS customers_served,
            arg_min(med_threshold_minutes, local_date) AS threshold
        FROM days JOIN daily_reliability USING (local_date) GROUP BY ALL
    )
    FROM (SELECT storm_id, rank() OVER (PARTITION BY region ORDER BY customer_minutes DESC NULLS LAST, outages DESC) AS rank FROM storms)
    LEFT JOIN weather_of USING (storm_id) LEFT JOIN indices_of USING (storm_id)
) f
WHERE f.storm_id = s.storm_id
