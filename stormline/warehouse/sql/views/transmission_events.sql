-- Two scans rather than one with OR, so that each can skip the parts of the table that cannot match.
WITH unweighted AS (
    SELECT file_id FROM store.ranked_files WHERE kind = 'outages' AND NOT log_has_customers
)
SELECT outage_id, local_date, event_minutes, feeder, voltage_kv, is_terminal, cause, transmission_category, flags,
    source_file, source_row, started_at
FROM (
    FROM outages WHERE source_file_id IN (FROM unweighted)
    UNION ALL
    FROM outages
    WHERE voltage_kv >= (SELECT any_value(value)::DOUBLE FROM settings WHERE setting = 'indices.transmission_from_kv')
        AND source_file_id NOT IN (FROM unweighted)
) o
SEMI JOIN store.transmission_days d ON d.local_date = o.local_date
WHERE is_first_step AND NOT is_planned
