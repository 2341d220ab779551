SELECT
    feeder, max(voltage_kv) AS voltage_kv, count(*) FILTER (coalesce(event_minutes >= 1, true)) AS sustained,
    count(*) FILTER (event_minutes < 1) AS transient, coalesce(sum(event_minutes) FILTER (event_minutes >= 1), 0) / 60 AS hours
FROM store.transmission_events
WHERE year(local_date) = $year AND feeder IS NOT NULL
GROUP BY feeder
ORDER BY sustained + transient DESC, hours DESC, feeder
