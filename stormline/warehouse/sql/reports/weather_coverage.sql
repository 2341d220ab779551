SELECT station_id, any_value(station_name) AS station_name, count(*) AS hours
FROM weather_hourly
LEFT JOIN stations USING (station_id)
WHERE observed_at >= timezone($timezone, make_timestamp($year, 1, 1, 0, 0, 0))
    AND observed_at < timezone($timezone, make_timestamp($year + 1, 1, 1, 0, 0, 0))
GROUP BY ALL
ORDER BY station_id
