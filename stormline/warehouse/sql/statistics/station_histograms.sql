-- How often each station saw each value, to a tenth, in each UTC year.
WITH hours AS (
    SELECT
        station_id, year(make_timestamp(epoch_us(observed_at))) AS year, round(wind_speed_ms, 1) AS wind_speed_ms,
        round(greatest(wind_gust_ms, wind_speed_ms), 1) AS wind_gust_ms, round(temperature_c, 1) AS temperature_c
    FROM weather_hourly
    WHERE $is_needed
)
SELECT
    station_id, year,
    CASE WHEN grouping(wind_speed_ms) = 0 THEN 'wind_speed_ms' WHEN grouping(wind_gust_ms) = 0 THEN 'wind_gust_ms'
        ELSE 'temperature_c' END AS variable,
    coalesce(wind_speed_ms, wind_gust_ms, temperature_c) AS value,
    count(*) AS hours
FROM hours
GROUP BY GROUPING SETS ((station_id, year, wind_speed_ms), (station_id, year, wind_gust_ms), (station_id, year, temperature_c))
