-- Each covered day of each region with a station. Here all stands for the outages that name no region.
SELECT region, local_date, known_hours::DOUBLE AS known_hours, coalesce(forced, 0)::DOUBLE AS forced_outages
FROM region_days
LEFT JOIN (
    SELECT coalesce(region, 'all') AS region, local_date, forced FROM store.event_days WHERE stratum = 'forced'
) USING (region, local_date)
WHERE forced_outages IS NOT NULL AND local_date < $end_day
ORDER BY ALL
