-- A digest of the inputs in each span of 10 days, so that a night redoes only the spans from the first that changed.
SELECT floor(day / 10)::BIGINT AS span, sum(digest)::VARCHAR AS digest
FROM (
    SELECT epoch_us(observed_at) // 86400000000 AS day, hash(
        station_id, observed_at, wind_speed_ms, wind_gust_ms, wind_direction_deg, temperature_c, pressure_hpa,
        precipitation_mm, snowfall_cm, is_thunder, is_freezing_rain, is_snow, is_rain
    ) AS digest
    FROM weather_hourly
    UNION ALL SELECT local_date - DATE '1970-01-01', hash(d) FROM weather_daily d
    UNION ALL SELECT local_date - DATE '1970-01-01', hash(region, local_date, forced_outages) FROM counts
)
GROUP BY ALL
ORDER BY ALL
