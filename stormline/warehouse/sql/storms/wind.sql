SELECT station_id, observed_at, wind_speed_ms, wind_gust_ms
FROM weather_hourly
WHERE station_id = $station_id AND observed_at BETWEEN $first AND $last AND coalesce(wind_speed_ms, wind_gust_ms) IS NOT NULL
ORDER BY observed_at
