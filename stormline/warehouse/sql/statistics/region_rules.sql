-- The rules of each region's first station that has hourly observations.
SELECT region, r.*
FROM (
    SELECT region, arg_min(station_id, rank) AS station_id
    FROM region_stations
    SEMI JOIN weather_hourly USING (station_id)
    GROUP BY ALL
)
JOIN weather_rules r USING (station_id)
ORDER BY region, level
