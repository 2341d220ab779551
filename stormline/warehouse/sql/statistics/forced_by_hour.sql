SELECT region, to_timestamp(floor(epoch(started_at) / 3600) * 3600) AS observed_at, count(*) AS forced_outages
FROM store.sustained_events
WHERE NOT is_planned AND local_date >= $since
GROUP BY ALL
