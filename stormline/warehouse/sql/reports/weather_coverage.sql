SELECT station_id, any_value(station_name) AS station_name, count(*) AS hours
FROM weather_hourly
LEFT JOIN stations USING (station_id)
WHERE observed_at >= $year_starts_at AND observed_at < $year_ends_at
GROUP BY ALL
ORDER BY station_id
