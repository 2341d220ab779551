-- The transmission lines, by year and for all years: those of the asset list, and any other that the log names.
WITH covered AS (
    SELECT year(local_date) AS year, sum(1 / dayofyear(make_date(year(local_date), 12, 31))) AS years FROM store.transmission_days GROUP BY ALL
), logged AS (  -- planned work names lines that never failed
    SELECT line, max(voltage_kv) AS voltage_kv, first(place ORDER BY length_km DESC, place) AS region, max(nullif(length_km, 0)) AS length_km
    FROM (
        SELECT line, voltage_kv, place, length_km FROM store.transmission_events WHERE is_line_outage
        UNION ALL
        SELECT line, o.voltage_kv, o.region, length_km FROM outages o JOIN store.elements e USING (feeder)
        WHERE is_planned AND length_km > 0 AND o.voltage_kv >= (SELECT from_kv FROM store.line_rules) AND e.is_line IS NOT FALSE
    )
    GROUP BY ALL
), listed AS (
    SELECT line, year, max(voltage_kv) AS voltage_kv, min(region) AS region, least(sum(a.years), any_value(c.years)) AS years,
        nullif(sum(length_km * a.years), 0) AS km_years
    FROM store.asset_years a JOIN covered c USING (year)
    WHERE is_line AND is_high_voltage
    GROUP BY ALL
), by_year AS (
    SELECT a.* REPLACE (coalesce(a.region, o.region) AS region), true AS is_listed FROM listed a LEFT JOIN logged o USING (line)
    UNION ALL
    SELECT line, year, voltage_kv, region, years, length_km * years, false FROM (FROM logged ANTI JOIN listed USING (line)), covered
)
SELECT
    line AS feeder, year, max(voltage_kv) AS voltage_kv, min(region) AS region, round(sum(years), 9) AS years,
    round(sum(km_years), 6) AS km_years, round(sum(km_years) / sum(years), 6) AS length_km, bool_or(is_listed) AS is_listed
FROM by_year
GROUP BY line, ROLLUP (year)
ORDER BY ALL
