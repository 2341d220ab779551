DELETE FROM transmission_statistics;
INSERT INTO transmission_statistics BY NAME
WITH covered AS (
    SELECT local_date, year(local_date) AS year, 1 / dayofyear(make_date(year(local_date), 12, 31)) AS years
    FROM store.transmission_days
), voltages AS (
    SELECT asset_id, max(voltage_kv) AS voltage_kv FROM assets GROUP BY ALL
), events AS (
    SELECT
        local_date, year, event_minutes, is_sustained,
        coalesce(coalesce(o.voltage_kv, v.voltage_kv), -1) AS voltage,  -- -1 is unknown; NULL will mean all
        CASE is_terminal WHEN true THEN 'terminal' WHEN false THEN 'line' ELSE 'unstated' END AS related_to,
        o.transmission_category AS category,
        if(o.transmission_category = 'adverse_weather', ':' || coalesce(weather_kind, 'unstated'), '') AS part
    FROM store.transmission_events o
    JOIN covered USING (local_date)
    LEFT JOIN causes USING (cause)
    LEFT JOIN voltages v ON v.asset_id = o.feeder
), placed AS (  -- each event, once in every row that it counts in
    SELECT
        local_date, event_minutes, is_sustained,
        if(by_year, year, NULL) AS year, if(by_voltage, voltage, NULL) AS voltage,
        if(by_part, related_to, 'all') AS related_to,
        CASE depth WHEN 0 THEN 'all' WHEN 1 THEN category ELSE category || part END AS cause
    FROM events, (VALUES (true), (false)) a(by_year), (VALUES (true), (false)) b(by_voltage),
        (VALUES (true), (false)) c(by_part), range(3) d(depth)
    WHERE (depth < 2 OR part <> '') AND NOT (by_part AND related_to = 'unstated' AND (SELECT bool_and(related_to = 'unstated') FROM events))
), grouped AS (
    SELECT
        year, voltage, related_to, cause, is_sustained,
        count(*) AS outages, count(event_minutes) AS restored,
        sum(store.exact(event_minutes)) / 6e7 AS total_hours, median(event_minutes) / 60 AS median_hours,
        sum((event_minutes / 60) ** 2) AS hours_squared,
        list_sum(list_transform(map_values(histogram(local_date)), lambda n: n::DOUBLE ** 2)) AS daily_squared
    FROM placed
    GROUP BY ALL
), spans AS (
    SELECT year, round(sum(years), 9) AS years, count(*) AS days FROM covered GROUP BY ROLLUP (year)
), exposure AS (
    SELECT year, voltage, round(sum(length_km * years), 6) AS km_years
    FROM (
        SELECT coalesce(voltage_kv, -1) AS voltage, in_service_on, retired_on, sum(length_km) AS length_km
        FROM assets WHERE EXISTS (FROM events) GROUP BY ALL
    )
    JOIN covered ON local_date >= coalesce(in_service_on, local_date) AND local_date < coalesce(retired_on, local_date + 1)
    GROUP BY CUBE (year, voltage)
)
SELECT
    g.year, related_to, cause, is_sustained, outages, outages - restored AS open_outages, total_hours, median_hours, years,
    CASE WHEN g.voltage IS NULL THEN 'all' WHEN g.voltage = -1 THEN 'unknown' ELSE printf('%g kV', g.voltage) END AS voltage_class,
    nullif(g.voltage, -1) AS voltage_kv,
    total_hours / restored AS mean_hours,
    mean_hours / store.interval_factor(total_hours, hours_squared, restored) AS mean_hours_ci_low,
    mean_hours * store.interval_factor(total_hours, hours_squared, restored) AS mean_hours_ci_high,
    outages / years AS outages_per_year,
    outages_per_year / store.interval_factor(outages::DOUBLE, daily_squared, days) AS outages_per_year_ci_low,
    outages_per_year * store.interval_factor(outages::DOUBLE, daily_squared, days) AS outages_per_year_ci_high,
    total_hours / years AS unavailability_hours_per_year,
    if(related_to = 'terminal', NULL, nullif(e.km_years, 0)) AS km_years,
    if(related_to = 'terminal', NULL, 100 * outages / nullif(e.km_years, 0)) AS outages_per_100_km_year,
    if(related_to = 'terminal', NULL, 100 * 100 * total_hours / 8760 / nullif(e.km_years, 0)) AS unavailability_percent_per_100_km,
    if(related_to <> 'terminal' AND coalesce(e.km_years, 0) = 0,
        'No frequency by length: it needs an asset list with every line, also those that never failed.', NULL) AS note
FROM grouped g
JOIN spans s ON s.year IS NOT DISTINCT FROM g.year
LEFT JOIN exposure e ON e.year IS NOT DISTINCT FROM g.year AND e.voltage IS NOT DISTINCT FROM g.voltage
ORDER BY g.year NULLS FIRST, g.voltage NULLS FIRST, related_to, cause, is_sustained
