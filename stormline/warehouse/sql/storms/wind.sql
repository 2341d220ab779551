-- At the station with the strongest wind, of those that serve the storm's regions.
WITH hours AS (
    FROM weather_hourly
    WHERE observed_at BETWEEN $first AND $last AND coalesce(wind_speed_ms, wind_gust_ms) IS NOT NULL
        AND station_id IN (SELECT station_id FROM region_stations WHERE $region IN ('all', region) AND rank = 1)
)
SELECT station_id, observed_at, wind_speed_ms, wind_gust_ms
FROM hours
WHERE station_id = (SELECT arg_max(station_id, (greatest(wind_speed_ms, wind_gust_ms), station_id)) FROM hours)
ORDER BY observed_at
