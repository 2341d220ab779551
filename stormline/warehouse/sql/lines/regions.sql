INSERT INTO line_regions
WITH sums AS (
    SELECT place AS region, year(local_date) AS year, coalesce(cause_name, 'all') AS cause, count(*) AS outages,
        count(*) FILTER (NOT is_unmeasured) AS by_km
    FROM store.transmission_events WHERE is_line_outage AND is_sustained
    GROUP BY place, CUBE (year(local_date), cause_name)
), exposure AS (
    SELECT region, year, round(sum(length_km * years), 6) AS km_years FROM store.asset_years WHERE is_line AND is_high_voltage GROUP BY region, ROLLUP (year)
)
SELECT s.* EXCLUDE (by_km), outages / sum(outages) OVER (PARTITION BY s.year, cause), km_years, store.per_100_km_year(by_km, km_years)
FROM sums s LEFT JOIN exposure e ON e.region = s.region AND e.year IS NOT DISTINCT FROM s.year
ORDER BY ALL
