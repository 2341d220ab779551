SELECT coalesce(region, 'all') AS region, sum(forced)::BIGINT AS forced_outages
FROM store.event_days
WHERE stratum = 'all' AND local_date < $end_day
GROUP BY ALL
ORDER BY ALL
