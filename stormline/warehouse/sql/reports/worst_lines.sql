SELECT
    feeder, max(voltage_kv) AS voltage_kv, count(*) FILTER (is_sustained) AS sustained,
    count(*) FILTER (NOT is_sustained) AS transient, coalesce(sum(event_minutes) FILTER (is_sustained), 0) / 60 AS hours
FROM store.transmission_events
WHERE year(local_date) = $year AND feeder IS NOT NULL
GROUP BY feeder
ORDER BY sustained + transient DESC, hours DESC, feeder
