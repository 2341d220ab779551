-- Here all stands for the outages that name no region.
SELECT coalesce(region, 'all') AS region, local_date, epoch_ms(started_at) AS started, milliseconds
FROM store.sustained_events
WHERE NOT is_planned AND NOT is_open AND NOT is_size_uncertain AND local_date < $end_day
