SELECT
    outage_id, o.local_date, started_at, duration_minutes, customers, o.customer_minutes,
    store.saidi(o.customer_minutes, d.customers_served) AS saidi_minutes, is_major_event_day, cause, region, feeder, flags,
    source_file, source_part, source_row
FROM store.interruption_rows o
JOIN daily_reliability d USING (local_date)
WHERE local_date BETWEEN $first_day AND $last_day AND NOT ($without_major_events AND is_major_event_day)
ORDER BY o.customer_minutes DESC NULLS LAST, duration_minutes DESC NULLS LAST, started_at, source_file, source_part, source_row
LIMIT $max_rows
