-- Each region's latest forecast from $day on. A replay takes only what had been issued and stored by then.
WITH known AS (
    SELECT * EXCLUDE (page)
    FROM store.current_forecasts JOIN store.current_forecast_details USING (page, forecast_id, region, local_date)
    WHERE NOT $is_replay
    UNION BY NAME
    FROM forecasts LEFT JOIN forecast_details USING (forecast_id, region, local_date)
    WHERE $is_replay AND greatest(issued_at, created_at) <= $as_of
)
SELECT region, issued_at, local_date, conditions, wind_max_ms, expected_outages, range_low, range_high, storm_starts_at, storm_ends_at
FROM known
QUALIFY dense_rank() OVER (PARTITION BY region ORDER BY issued_at DESC, created_at DESC) = 1
    AND (local_date >= $day OR storm_ends_at > $as_of)
ORDER BY region, local_date
