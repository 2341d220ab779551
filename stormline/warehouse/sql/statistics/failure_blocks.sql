SELECT
    region, floor((local_date - DATE '1970-01-01') / $block_days)::BIGINT AS block, state, condition, asset_class,
    is_own_asset, sum(events)::DOUBLE AS events, sum(ended)::DOUBLE AS ended, sum(milliseconds)::DOUBLE AS milliseconds,
    sum(unmeasured)::DOUBLE AS unmeasured
FROM store.failure_days
GROUP BY ALL
ORDER BY ALL
