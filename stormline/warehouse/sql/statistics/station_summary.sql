SELECT
    station_id, latitude, longitude, coalesce(hours, 0) AS hours, coalesce(wind_hours, 0) AS wind_hours,
    coalesce(has_gusts, false) AS has_gusts
FROM stations
LEFT JOIN (
    SELECT station_id, count(*) AS hours, count(coalesce(wind_speed_ms, wind_gust_ms)) AS wind_hours,
        count(wind_gust_ms) > 0 AS has_gusts
    FROM weather_hourly
    GROUP BY ALL
) USING (station_id)
ORDER BY station_id
