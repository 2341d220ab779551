SELECT stratum, is_open, minimum_minutes, pool, sum(events)::DOUBLE AS events, sum(milliseconds)::DOUBLE AS milliseconds
FROM store.duration_pools
GROUP BY ALL
ORDER BY ALL
