-- A log of distribution outages alone does not cover the years that a separate transmission log lacks.
DELETE FROM store.transmission_days
WHERE year(local_date) NOT IN (SELECT year(local_date) FROM store.outage_days SEMI JOIN (FROM store.ranked_files WHERE NOT log_has_customers) USING (log))
    AND EXISTS (FROM store.ranked_files WHERE kind = 'outages' AND NOT log_has_customers)
    AND NOT EXISTS (FROM outages JOIN store.ranked_files ON file_id = source_file_id WHERE is_transmission AND log_has_customers);

DELETE FROM store.asset_years;
INSERT INTO store.asset_years
WITH logged AS (
    SELECT feeder AS asset_id, max(voltage_kv) AS logged_kv FROM outages WHERE is_transmission AND EXISTS (FROM assets) GROUP BY ALL
), described AS (
    SELECT
        a.*, e.line, k.kind, coalesce(a.voltage_kv, logged_kv) AS kv,
        coalesce(
            kv >= (SELECT from_kv FROM store.line_rules),
            l.asset_id IS NOT NULL OR NOT EXISTS (FROM store.ranked_files WHERE kind = 'outages' AND log_has_customers)
        ) AS is_high_voltage,
        coalesce(in_service_on, '-infinity') AS first_day, coalesce(retired_on, 'infinity') AS end_day
    FROM assets a
    JOIN store.elements e ON e.feeder = a.asset_id
    LEFT JOIN store.equipment k ON k.spelling = a.asset_class
    LEFT JOIN logged l ON l.asset_id = a.asset_id
), covered AS (
    SELECT is_high_voltage, year(local_date) AS year, list(local_date ORDER BY local_date) AS days
    FROM (SELECT true AS is_high_voltage, local_date FROM store.transmission_days UNION ALL SELECT false, local_date FROM daily_reliability WHERE is_covered)
    GROUP BY ALL
), spans AS (
    SELECT is_high_voltage, year, first_day, end_day,
        len(list_filter(days, lambda day: day >= first_day AND day < end_day)) / dayofyear(make_date(year, 12, 31)) AS years
    FROM (SELECT DISTINCT is_high_voltage, first_day, end_day FROM described) JOIN covered USING (is_high_voltage)
)
SELECT
    asset_id, in_service_on, year, years, line, coalesce(asset_class, 'unclassified'), kind, store.is_line(kind, asset_class, length_km),
    kv, is_high_voltage, region, length_km, coalesce(units, 1), if(kind = 'terminal', coalesce(terminals, units, 1), terminals)
FROM described JOIN spans USING (is_high_voltage, first_day, end_day)
WHERE years > 0
