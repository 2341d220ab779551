SELECT outage_id, local_date, feeder, cause, event_minutes / 60 AS hours, flags, source_file, source_row
FROM store.transmission_events
WHERE year(local_date) = $year AND is_sustained AND event_minutes IS NOT NULL
ORDER BY hours DESC, outage_id
LIMIT 10
