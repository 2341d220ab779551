SELECT
    started_local AS local_start, ended_local AS local_end, duration_minutes,
    CASE WHEN is_open THEN 'still open' WHEN is_sustained THEN 'sustained' ELSE 'momentary' END || if(is_planned, ', planned', '') AS kind,
    customers, cause, feeder, device, customer_id, operations, outage_id, local_date, is_first_step, is_sustained, source_file, source_part, source_row
FROM outages
WHERE local_date BETWEEN $first_day AND $last_day AND ($feeder::VARCHAR IS NULL OR feeder = $feeder)
    AND ($device::VARCHAR IS NULL OR device = $device) AND ($customer::VARCHAR IS NULL OR store.id_key(customer_id) = store.id_key($customer::VARCHAR))
ORDER BY started_at DESC, source_file, source_part, source_row
