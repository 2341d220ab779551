WITH totals AS (
    SELECT
        local_date, sum(outages)::BIGINT AS outages, bool_or(has_customers) AS has_customers,
        sum(customers_interrupted)::BIGINT AS customers_interrupted, sum(minute_millionths) / 1e6 AS customer_minutes,
        sum(form_minute_millionths) / 1e6 AS form_minutes
    FROM store.outage_days
    GROUP BY ALL
), filled AS (
    SELECT
        d.local_date, is_covered, coalesce(outages, 0) AS outages, n.customers_served,
        (is_covered OR coalesce(t.has_customers, false))
            AND coalesce(bool_or(has_customers) OVER (PARTITION BY year(d.local_date)), bool_or(has_customers) OVER ())
            AS is_known,
        CASE WHEN is_known THEN coalesce(t.customers_interrupted, 0) END AS customers_interrupted,
        CASE WHEN is_known THEN coalesce(t.customer_minutes, 0) END AS customer_minutes,
        store.saidi(CASE WHEN is_known THEN coalesce(form_minutes, 0) END, n.customers_served) AS form_saidi_minutes
    FROM days d
    LEFT JOIN totals t USING (local_date)
    LEFT JOIN customers_served n ON n.year = year(d.local_date) AND n.region IS NULL
)
SELECT
    * EXCLUDE (is_known), store.saidi(customer_minutes, customers_served) AS saidi_minutes,
    store.saifi(customers_interrupted, customers_served) AS saifi
FROM filled
ORDER BY local_date
