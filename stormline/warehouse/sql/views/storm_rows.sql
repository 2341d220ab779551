SELECT
    outage_id, region, local_date, started_at, ended_at, duration_minutes, customers, customer_minutes, is_first_step, cause,
    cause_category, feeder, weather_condition, latitude, longitude, source_file, source_part, source_row,
    make_timestamptz(epoch_us(started_at) + round(6e7 * coalesce(customer_minutes / nullif(customers, 0), duration_minutes))::BIGINT) AS restored_at
FROM store.interruption_rows
WHERE is_storm_row AND local_date >= (SELECT min(local_date) FILTER (is_covered) FROM main.daily_reliability)
