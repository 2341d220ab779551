WITH filled AS (
    SELECT
        d.local_date, is_covered, coalesce(outages, 0) AS outages, n.customers_served,
        (is_covered OR t.local_date IS NOT NULL)
            AND coalesce(bool_or(has_customers) OVER (PARTITION BY year(d.local_date)), bool_or(has_customers) OVER ())
            AS is_known,
        CASE WHEN is_known THEN coalesce(t.customers_interrupted, 0) END AS customers_interrupted,
        CASE WHEN is_known THEN coalesce(t.customer_minutes, 0) END AS customer_minutes
    FROM days d
    LEFT JOIN store.outage_days t USING (local_date)
    LEFT JOIN customers_served n ON n.year = year(d.local_date) AND n.region IS NULL
)
SELECT * EXCLUDE (is_known), customer_minutes / customers_served AS saidi_minutes, customers_interrupted / customers_served AS saifi
FROM filled
ORDER BY local_date
