SELECT
    region, state, condition, asset_class, is_own_asset, is_open, minimum_minutes, pool, sum(events)::DOUBLE AS events,
    sum(milliseconds)::DOUBLE AS milliseconds
FROM store.repair_pools
GROUP BY ALL
ORDER BY ALL
