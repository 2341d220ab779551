DELETE FROM transmission_statistics;
INSERT INTO transmission_statistics BY NAME
WITH covered AS (
    SELECT local_date, year(local_date) AS year, 1 / dayofyear(make_date(year(local_date), 12, 31)) AS years
    FROM store.transmission_days
), events AS (
    SELECT
        local_date, year, event_minutes, is_sustained, related_to, is_line_outage, is_unlisted, is_unmeasured,
        coalesce(voltage_kv, -1) AS voltage,  -- -1 is unknown; NULL will mean all
        transmission_category AS category,
        if(transmission_category = 'adverse_weather', ':' || coalesce(weather_kind, 'unstated'), '') AS part
    FROM store.transmission_events JOIN covered USING (local_date)
), placed AS (  -- each event, once in every row that it counts in
    SELECT
        local_date, event_minutes, is_sustained, is_unlisted, is_unmeasured, if(by_voltage, events.related_to <> 'terminal', is_line_outage) AS is_by_length,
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
        count(*) FILTER (is_by_length) AS line_outages, count(*) FILTER (is_by_length AND is_unlisted) AS unlisted,
        count(*) FILTER (is_by_length AND is_unmeasured) AS unmeasured,
        coalesce(sum(store.exact(event_minutes)) FILTER (is_by_length AND NOT is_unmeasured), 0) / 6e7 AS line_hours,
        sum((event_minutes / 60) ** 2) AS hours_squared,
        list_sum(list_transform(map_values(histogram(local_date)), lambda n: n::DOUBLE ** 2)) AS daily_squared
    FROM placed
    GROUP BY ALL
), spans AS (
    SELECT year, round(sum(years), 9) AS years, count(*) AS days FROM covered GROUP BY ROLLUP (year)
), exposure AS (  -- a class of voltage has its own lines, and all voltages those of the transmission system
    SELECT
        year, voltage, round(sum(length_km * years) FILTER (is_line), 6) AS km_years, round(sum(terminals * years), 9) AS terminal_years,
        count(DISTINCT asset_id) FILTER (is_line AND length_km IS NOT NULL AND voltage_kv IS NULL) AS without_voltage
    FROM (
        SELECT *, coalesce(voltage_kv, -1) AS voltage FROM store.asset_years
        UNION ALL SELECT *, NULL FROM store.asset_years WHERE is_high_voltage
    )
    WHERE EXISTS (FROM events)
    GROUP BY voltage, ROLLUP (year)
)
SELECT
    g.year, related_to, cause, is_sustained, outages, outages - restored AS open_outages, total_hours, median_hours, years,
    if(g.voltage IS NULL, 'all', store.voltage_class(nullif(g.voltage, -1))) AS voltage_class,
    nullif(g.voltage, -1) AS voltage_kv,
    total_hours / restored AS mean_hours,
    mean_hours / store.interval_factor(total_hours, hours_squared, restored) AS mean_hours_ci_low,
    mean_hours * store.interval_factor(total_hours, hours_squared, restored) AS mean_hours_ci_high,
    outages / years AS outages_per_year,
    outages_per_year / store.interval_factor(outages::DOUBLE, daily_squared, days) AS outages_per_year_ci_low,
    outages_per_year * store.interval_factor(outages::DOUBLE, daily_squared, days) AS outages_per_year_ci_high,
    total_hours / years AS unavailability_hours_per_year,
    line_outages, if(has_km AND related_to <> 'terminal', e.km_years, NULL) AS km_years,
    if(has_km AND related_to <> 'terminal', store.per_100_km_year(line_outages - unmeasured, e.km_years), NULL) AS outages_per_100_km_year,
    if(has_km AND related_to <> 'terminal', store.per_100_km_year(100 * line_hours / 8760, e.km_years), NULL) AS unavailability_percent_per_100_km,
    if(related_to = 'terminal', nullif(e.terminal_years, 0), NULL) AS terminal_years,
    if(related_to = 'terminal', outages / nullif(e.terminal_years, 0), NULL) AS outages_per_terminal_year,
    CASE
        WHEN has_km AND related_to <> 'terminal' THEN nullif(concat_ws(
            ' ',
            if(unlisted > 0, printf('The frequency by length is too high: %d of its %d outages are on lines that the asset list lacks.', unlisted, line_outages), NULL),
            if(unmeasured > 0, printf('The frequency by length leaves out %d of its %d outages, on lines that are listed without a length or as out of service.', unmeasured, line_outages), NULL),
            if(without_voltage > 0 AND g.voltage IS NULL AND EXISTS (FROM events WHERE voltage > 0),
                printf('Lines without a voltage are taken as transmission: %d in the asset list.', without_voltage), NULL)
        ), '')
        WHEN related_to <> 'terminal' THEN 'No frequency by length: it needs an asset list with every line'
            || if(line_outages = 0 AND g.voltage IS NULL AND EXISTS (FROM store.asset_years WHERE is_line), ' at transmission_from_kv or more.', ', also those that never failed.')
    END AS note
FROM grouped g
JOIN spans s ON s.year IS NOT DISTINCT FROM g.year
LEFT JOIN (SELECT *, km_years > 0 AS has_km FROM exposure) e ON e.year IS NOT DISTINCT FROM g.year AND e.voltage IS NOT DISTINCT FROM g.voltage
ORDER BY g.year NULLS FIRST, g.voltage NULLS FIRST, related_to, cause, is_sustained
