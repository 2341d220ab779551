-- The whole system's only: those of the regions hold the same outages again.
SELECT
    storm_id, name, local_date AS first_day, outages, peak_customers_out, hours_to_50_percent, hours_to_90_percent,
    hours_to_95_percent, main_cause, weather_condition, wind_max_ms, gust_max_ms, precipitation_mm, major_event_days,
    is_large, rank
FROM storms
WHERE region = 'all'
ORDER BY started_at, storm_id
