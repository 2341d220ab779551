-- The sustained interruptions that count, within the filters. SAIDI is each one's part of the whole system's or basis's.
SELECT o.* EXCLUDE (is_major), coalesce(is_major, is_major_event_day, false) AS is_major_event,
    store.saidi(o.customer_minutes, CASE WHEN $basis::VARCHAR IS NULL THEN d.customers_served ELSE d.basis_customers END) AS saidi_minutes
FROM (
    SELECT started_local AS local_start, outage_id, local_date, started_at, duration_minutes, customers, customer_minutes, is_first_step, cause, cause_category,
        region, feeder, flags, latitude, longitude, source_file, source_part, source_row, NULL AS is_major
    FROM store.interruption_rows WHERE $basis::VARCHAR IS NULL
    UNION ALL
    SELECT started_local AS local_start, outage_id, local_date, started_at, duration_minutes, customers, customer_minutes, is_first_step, cause, cause_category,
        region, feeder, flags, latitude, longitude, source_file, source_part, source_row, is_major_event
    FROM basis_outages WHERE basis = $basis
) o
JOIN (
    -- A day takes the basis's nearest period. Of rolling ones that hold it, that which begins in the same month as the latest.
    SELECT local_date, is_major_event_day, d.customers_served, b.customers_served AS basis_customers
    FROM daily_reliability d LEFT JOIN basis_reliability b ON basis = $basis
    QUALIFY row_number() OVER (
        PARTITION BY local_date
        ORDER BY greatest(period_start - local_date, local_date - period_end, 0),
            month(period_start) <> (SELECT month(max(period_start)) FROM basis_reliability WHERE basis = $basis), period_start
    ) = 1
) d USING (local_date)
WHERE local_date BETWEEN $first_day AND $last_day AND ($region::VARCHAR IS NULL OR region = $region)
    AND ($feeder::VARCHAR IS NULL OR feeder = $feeder) AND ($cause::VARCHAR IS NULL OR $cause IN (cause_category, cause))
    AND ($south::DOUBLE IS NULL OR (latitude BETWEEN $south AND $north AND longitude BETWEEN $west AND $east))
    AND ($storm::VARCHAR IS NULL OR (source_file, source_part, source_row) IN (
        SELECT (source_file, source_part, source_row) FROM storm_outages
        WHERE storm_id = $storm AND local_date BETWEEN $first_day AND $last_day
    ))
