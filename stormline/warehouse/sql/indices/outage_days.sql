SELECT
    local_date, log, region, bool_or(has_customers) AS has_customers, sum(minute_millionths) / 1e6 AS customer_minutes,
    min(first_restored) AS first_restored
FROM store.outage_days
GROUP BY ALL
ORDER BY ALL
