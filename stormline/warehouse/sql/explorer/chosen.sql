-- The sustained interruptions that count, within the filters. SAIDI is each one's part of the whole system's.
SELECT o.* EXCLUDE (is_major), coalesce(is_major, is_major_event_day, false) AS is_major_event, o.customer_minutes / d.customers_served AS saidi_minutes
FROM (
    SELECT outage_id, local_date, started_at, duration_minutes, customers, customer_minutes, is_first_step, cause, cause_category,
        region, feeder, flags, latitude, longitude, source_file, source_part, source_row, NULL AS is_major
    FROM outages WHERE $basis::VARCHAR IS NULL AND is_sustained AND (is_counted OR NOT $has_customers)
    UNION ALL
    SELECT outage_id, local_date, started_at, duration_minutes, customers, customer_minutes, is_first_step, cause, cause_category,
        region, feeder, flags, latitude, longitude, source_file, source_part, source_row, is_major_event
    FROM basis_outages WHERE basis = $basis
) o
JOIN daily_reliability d USING (local_date)
WHERE local_date BETWEEN $first_day AND $last_day AND ($region::VARCHAR IS NULL OR region = $region)
    AND ($feeder::VARCHAR IS NULL OR feeder = $feeder) AND ($cause::VARCHAR IS NULL OR $cause IN (cause_category, cause))
    AND ($south::DOUBLE IS NULL OR (latitude BETWEEN $south AND $north AND longitude BETWEEN $west AND $east))
