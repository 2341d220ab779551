-- The rows of storm_weather. `places` has storm_id, region, first_at and last_at: when outages began in each region.
WITH served AS (
    SELECT storm_id, s.region, first_at, last_at, station_id, rank
    FROM places p JOIN region_stations s ON s.region = coalesce(p.region, 'all')
        OR (s.region = 'all' AND p.region NOT IN (SELECT region FROM region_stations))
), hours AS (  -- each from the region's first station that observed it
    SELECT storm_id, region, w.*
    FROM (SELECT *, to_timestamp(3600 * unnest(range(epoch(first_at)::BIGINT // 3600, epoch(last_at)::BIGINT // 3600 + 1))) AS observed_at FROM served)
    JOIN weather_hourly w USING (station_id, observed_at)
    WHERE coalesce(wind_speed_ms, wind_gust_ms, temperature_c, precipitation_mm, snowfall_cm) IS NOT NULL
        OR coalesce(is_snow, is_freezing_rain, is_thunder) IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY storm_id, region, w.observed_at ORDER BY rank) = 1
), days AS (  -- only for a region without hours
    SELECT storm_id, region, w.*
    FROM (
        SELECT *, store.local_date(first_at) AS first_day, store.local_date(last_at) AS last_day
        FROM served ANTI JOIN hours USING (storm_id, region)
    ) s
    JOIN weather_daily w ON w.station_id = s.station_id AND local_date BETWEEN first_day AND last_day
    QUALIFY row_number() OVER (PARTITION BY storm_id, region, local_date ORDER BY rank) = 1
), readings AS (
    FROM (
        SELECT
            storm_id, region, station_id, observed_at, wind_speed_ms AS wind_max_ms, wind_gust_ms AS gust_max_ms,
            temperature_c AS temperature_min_c, precipitation_mm, snowfall_cm, is_snow::DOUBLE AS snow_hours,
            is_freezing_rain::DOUBLE AS freezing_rain_hours, is_thunder::DOUBLE AS thunder_hours
        FROM hours
        UNION ALL BY NAME
        SELECT
            storm_id, region, station_id, local_date, wind_speed_max_ms AS wind_max_ms, wind_gust_max_ms AS gust_max_ms,
            temperature_min_c, precipitation_mm, snowfall_cm
        FROM days
    ) UNPIVOT (value FOR measure IN (
        wind_max_ms, gust_max_ms, temperature_min_c, precipitation_mm, snowfall_cm, snow_hours, freezing_rain_hours, thunder_hours
    ))
), figures AS (
    SELECT storm_id, measure, value, region, station_id, observed_at AS first_at, observed_at AS last_at, local_date AS first_day, local_date AS last_day
    FROM readings WHERE measure IN ('wind_max_ms', 'gust_max_ms', 'temperature_min_c')
    UNION ALL
    SELECT
        storm_id, measure, sum(store.exact(value)) / 1e6, region, station_id,
        min(observed_at) FILTER (value > 0), max(observed_at) FILTER (value > 0), min(local_date) FILTER (value > 0), max(local_date) FILTER (value > 0)
    FROM readings WHERE measure NOT IN ('wind_max_ms', 'gust_max_ms', 'temperature_min_c')
    GROUP BY storm_id, measure, region, station_id
)
SELECT storm_id, measure, value, region, station_id, station_name, first_at, last_at, first_day, last_day
FROM figures LEFT JOIN stations USING (station_id)
QUALIFY row_number() OVER (
    PARTITION BY storm_id, measure ORDER BY if(measure = 'temperature_min_c', value, -value), first_at, first_day, region, station_id
) = 1
ORDER BY storm_id, measure
