-- Follows rows.sql. In hours from 1970.
SELECT circuit, local_date, is_own_failure, epoch(started_at) / 3600 AS start, start + event_minutes / 60 AS end
FROM circuit_rows
WHERE circuit IN (SELECT unnest($circuits::VARCHAR[])) AND is_first_step AND is_sized AND event_minutes IS NOT NULL
ORDER BY ALL
