-- Known hours on the days that the log covers.
SELECT
    region, floor((local_date - DATE '1970-01-01') / $block_days)::BIGINT AS block, state, condition, previous_state,
    previous_condition, sum(hours)::DOUBLE AS hours
FROM store.weather_changes
SEMI JOIN (FROM region_days WHERE forced_outages IS NOT NULL AND local_date < $end_day) USING (region, local_date)
GROUP BY ALL
ORDER BY ALL
