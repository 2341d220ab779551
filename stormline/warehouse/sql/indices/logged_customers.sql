SELECT
    year(local_date)::INTEGER AS year, company, region, feeder, count(*) AS size, sum(customers_served)::DOUBLE AS total,
    min(customers_served) AS min_count, max(customers_served) AS max_count
FROM outages
WHERE $from_log AND customers_served > 0
GROUP BY ALL
ORDER BY ALL
