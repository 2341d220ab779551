-- Sustained forced outages of named transmission lines. A section or tap belongs to the circuit that it is named after.
SELECT
    feeder AS line, concat(voltage_kv, ' ', line_key) AS circuit,
    epoch(started_at)::BIGINT AS second, event_minutes AS minutes, coalesce(is_terminal, false) AS is_terminal
FROM store.transmission_events JOIN store.names ON kind = 'feeder' AND spelling = feeder
WHERE is_sustained
