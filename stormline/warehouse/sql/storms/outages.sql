SELECT
    (SELECT list(DISTINCT region ORDER BY region) FROM store.outage_days WHERE region <> 'all').list_position(region)::SMALLINT AS area,
    epoch_us(started_at) AS start, coalesce(epoch_us(restored_at), 1::BIGINT << 62) AS restored,
    coalesce(epoch_us(ended_at), 1::BIGINT << 62) AS end, coalesce(customers, 0)::INTEGER AS customers, is_first_step
FROM store.storm_rows
