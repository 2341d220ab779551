-- Sustained forced outages of named transmission lines. A section or tap belongs to the circuit that it is named after.
SELECT
    feeder AS line, concat(voltage_kv, ' ', regexp_replace(lower(feeder), '^.* (section of|tap to|tap of) ', '')) AS circuit,
    epoch(started_at)::BIGINT AS second, event_minutes AS minutes, coalesce(is_terminal, false) AS is_terminal
FROM store.transmission_events
WHERE feeder IS NOT NULL AND coalesce(event_minutes >= 1, true)
