SELECT
    region, floor((local_date - DATE '1970-01-01') / $block_days)::BIGINT AS block,
    floor(wind_speed_ms / $step_ms + 1e-6)::BIGINT AS step, count(*) AS hours, sum(forced_outages)::BIGINT AS outages
FROM weather_states
WHERE wind_speed_ms IS NOT NULL AND forced_outages IS NOT NULL AND local_date < $end_day
GROUP BY ALL
ORDER BY ALL
