UPDATE storms s SET wind_max_ms = w.wind, gust_max_ms = w.gust, precipitation_mm = w.precipitation
FROM (
    SELECT
        storm_id, max(value) FILTER (measure = 'wind_max_ms') AS wind, max(value) FILTER (measure = 'gust_max_ms') AS gust,
        max(value) FILTER (measure = 'precipitation_mm') AS precipitation
    FROM storm_weather GROUP BY ALL
) w
WHERE w.storm_id = s.storm_id
