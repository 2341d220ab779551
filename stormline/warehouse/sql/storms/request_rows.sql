-- The interruptions that the rules of $basis count, from $first_day to $last_day.
SELECT
    * EXCLUDE (basis),
    make_timestamptz(epoch_us(started_at) + round(6e7 * coalesce(customer_minutes / nullif(customers, 0), duration_minutes))::BIGINT) AS restored_at
FROM store.period_outages
WHERE basis IS NOT DISTINCT FROM $basis::VARCHAR AND local_date BETWEEN $first_day AND $last_day
ORDER BY started_at, source_file, source_row
