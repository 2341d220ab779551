-- Each region with a parameter set and its first station, the largest first.
SELECT
    p.region, p.parameter_set_id, p.last_day, station_id,
    2 * 6371 * asin(sqrt(least(1,
        sin(radians(latitude - $latitude::DOUBLE) / 2) ** 2
        + cos(radians(latitude)) * cos(radians($latitude::DOUBLE)) * sin(radians(longitude - $longitude::DOUBLE) / 2) ** 2
    ))) + 0 * (latitude + $latitude::DOUBLE) AS distance_km  -- least() would skip an unknown position
FROM parameter_sets p
JOIN region_stations r ON r.region = p.region
LEFT JOIN stations USING (station_id)
WHERE is_current AND station_id IN (SELECT station_id FROM weather_rules)
QUALIFY row_number() OVER (PARTITION BY p.region ORDER BY r.rank) = 1
ORDER BY p.region <> 'all', p.sample_size DESC, p.region
