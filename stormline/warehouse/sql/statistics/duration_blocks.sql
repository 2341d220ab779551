SELECT
    stratum, floor((local_date - DATE '1970-01-01') / $block_days)::BIGINT AS block, sum(events)::DOUBLE AS events,
    sum(ended)::DOUBLE AS ended, sum(milliseconds)::DOUBLE AS milliseconds, sum(pools)::DOUBLE AS pools
FROM store.event_days
GROUP BY ALL
ORDER BY ALL
