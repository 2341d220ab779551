SELECT outage_id, local_date, event_minutes, feeder, voltage_kv, is_terminal, cause, transmission_category, flags,
    source_file, source_row
FROM outages o
SEMI JOIN daily_reliability d ON d.local_date = o.local_date AND d.is_covered
WHERE is_first_step AND NOT is_planned
    AND (voltage_kv >= (SELECT any_value(value)::DOUBLE FROM settings WHERE setting = 'indices.transmission_from_kv')
        OR source_file_id IN (SELECT file_id FROM store.ranked_files WHERE NOT log_has_customers))
