SELECT
    outage_id, local_date, event_minutes, feeder, voltage_kv, is_terminal, cause, transmission_category, flags,
    source_file, source_row, started_at, store.is_sustained(event_minutes, 1, true) AS is_sustained
FROM main.outages SEMI JOIN store.transmission_days USING (local_date)
WHERE is_transmission AND is_first_step AND NOT is_planned
