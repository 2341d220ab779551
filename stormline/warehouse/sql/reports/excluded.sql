SELECT
    outage_id, local_date, duration_minutes, customers, exclusion_reason,
    if(is_interruption, store.saidi(o.customer_minutes, n.customers_served), NULL) AS saidi_minutes, source_file, source_row
FROM excluded_outages o
LEFT JOIN customers_served n ON n.year = $year AND n.region IS NULL
WHERE year(local_date) = $year
ORDER BY local_date, source_file, source_row
