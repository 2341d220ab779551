WITH changes AS (
    SELECT local_date, sum(customers_interrupted) AS customers, sum(store.exact(customer_minutes)) AS minutes FROM store.correction_days GROUP BY ALL
)
SELECT
    local_date, coalesce(is_covered, true) AS is_covered, n.customers_served,
    (coalesce(customers_interrupted, 0) - coalesce(customers, 0))::BIGINT AS logged_customers,
    (coalesce(store.exact(customer_minutes), 0) - coalesce(minutes, 0)) / 1e6 AS logged_minutes,
    CASE WHEN coalesce(customer_minutes, minutes) IS NOT NULL THEN store.saidi(logged_minutes, n.customers_served) END AS saidi_minutes
FROM daily_reliability FULL JOIN changes USING (local_date)
LEFT JOIN customers_served n ON n.year = year(local_date) AND n.region IS NULL
WHERE year(local_date) IN (SELECT year FROM annual_reliability)
ORDER BY local_date
