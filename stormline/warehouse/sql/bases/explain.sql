SELECT
    outage_id, local_date, started_at, duration_minutes, customers, customer_minutes,
    store.saidi(customer_minutes, $customers_served::DOUBLE) AS saidi_minutes, is_major_event, cause, region, feeder, flags,
    source_file, source_part, source_row
FROM basis_outages
WHERE basis = $basis AND local_date BETWEEN $period_start AND $period_end AND NOT ($without_major_events AND is_major_event)
ORDER BY customer_minutes DESC NULLS LAST, started_at, source_file, source_part, source_row
