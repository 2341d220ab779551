SELECT
    started_at, local_date, nullif(region, 'all') AS region, feeder, cause_category, voltage_kv, length_km,
    weather_state, weather_condition, is_planned, is_loss_of_supply,
    NOT is_planned AND NOT is_loss_of_supply AS is_own_failure, is_size_uncertain,
    event_minutes IS NULL AS is_open,
    sustained_after_minutes AS minimum_minutes,
    store.event_milliseconds(is_end_missing, sustained_after_minutes, coalesce(event_minutes, open_minutes, duration_minutes)) AS milliseconds,
    cause, is_transmission
FROM main.outages
WHERE is_first_step AND is_in_period
    AND store.is_sustained_event(is_sustained, event_minutes, sustained_after_minutes)
    -- Of the outages from before the log began, it holds only those that lasted long enough to reach it.
    AND local_date >= (SELECT min(local_date) FROM main.daily_reliability WHERE is_covered)
