-- Sustained forced outages of named transmission lines. A section or tap belongs to the circuit that it is named after.
SELECT
    feeder AS line, concat(voltage_kv, ' ', e.line) AS circuit,
    epoch(started_at)::BIGINT AS second, event_minutes AS minutes, related_to = 'terminal' AS is_terminal
FROM store.transmission_events e
WHERE is_sustained AND feeder IS NOT NULL
