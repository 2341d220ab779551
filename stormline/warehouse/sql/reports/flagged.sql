SELECT
    outage_id, local_date, duration_minutes, customers, flags,
    if(is_interruption, store.saidi(o.customer_minutes, d.customers_served), NULL) AS saidi_minutes, source_file, source_row
FROM outages o
JOIN daily_reliability d USING (local_date)
WHERE local_date BETWEEN make_date($year, 1, 1) AND make_date($year, 12, 31) AND is_flagged
ORDER BY 6 DESC NULLS LAST, duration_minutes DESC NULLS LAST, source_file, source_row
