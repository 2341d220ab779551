-- Each region's days, with what its interruptions came to, flagged minutes apart, and the whole system's SAIDI.
WITH impacts AS (
    SELECT
        CASE WHEN grouping(region) = 1 THEN 'all' ELSE nullif(region, 'all') END AS area, local_date,
        sum(customers)::DOUBLE AS customers,
        round(greatest(sum(exact_minutes) / 1e6 - sum(flagged_minutes), 0), 3) AS minutes
    FROM store.interruption_days
    GROUP BY local_date, ROLLUP (region)
)
SELECT
    d.*,
    CASE WHEN r.customers_interrupted IS NOT NULL THEN coalesce(i.customers, 0) END AS customers,
    CASE WHEN r.customer_minutes IS NOT NULL THEN coalesce(i.minutes, 0) END AS customer_minutes,
    r.saidi_minutes AS system_saidi_minutes, r.med_threshold_minutes, r.customers_served
FROM region_days d
LEFT JOIN impacts i ON i.area = d.region AND i.local_date = d.local_date
LEFT JOIN daily_reliability r ON r.local_date = d.local_date
WHERE forced_outages IS NOT NULL AND d.local_date < $end_day::DATE
ORDER BY d.region, d.local_date
