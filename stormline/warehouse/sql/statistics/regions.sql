-- Each region of the log and the whole system, with the median position of its outages.
WITH places AS (
    SELECT nullif(region, 'all') AS region, latitude, longitude FROM outages
), counted AS (
    SELECT region, count(*) AS outages FROM places GROUP BY ALL
), centres AS (
    SELECT CASE WHEN grouping(region) = 1 THEN 'all' ELSE region END AS region,
        median(latitude) AS latitude, median(longitude) AS longitude
    FROM places
    WHERE latitude IS NOT NULL AND longitude IS NOT NULL
    GROUP BY ROLLUP (places.region)
)
SELECT *
FROM (FROM counted WHERE region IS NOT NULL UNION ALL SELECT 'all', sum(outages)::BIGINT FROM counted)
LEFT JOIN centres USING (region)
ORDER BY region
