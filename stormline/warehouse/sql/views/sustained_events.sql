SELECT
    started_at, local_date, nullif(region, 'all') AS region, feeder, cause_category, voltage_kv, length_km,
    weather_state, weather_condition, is_planned, is_loss_of_supply,
    NOT is_planned AND NOT is_loss_of_supply AS is_own_failure, is_flagged,
    event_minutes IS NULL AS is_open,
    sustained_after_minutes AS minimum_minutes,
    greatest(6e4 * coalesce(event_minutes, open_minutes, duration_minutes), 1)::BIGINT AS milliseconds,
    cause, source_file_id
FROM outages
WHERE is_first_step
    AND (is_sustained OR event_minutes IS NULL OR event_minutes > sustained_after_minutes)
    AND event_minutes IS DISTINCT FROM 0
    -- Of the outages from before the log began, it holds only those that lasted long enough to reach it.
    AND local_date >= (SELECT min(local_date) FROM daily_reliability WHERE is_covered)
    AND local_date <= (SELECT max(local_date) FROM daily_reliability)
