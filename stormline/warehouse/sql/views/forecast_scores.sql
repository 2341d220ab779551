SELECT
    forecast_id, source_file, f.region, f.local_date, issued_at, expected_outages, range_low, range_high,
    forced_outages::BIGINT AS observed_outages, expected_outages - forced_outages AS error_outages,
    forced_outages BETWEEN range_low AND range_high AS is_in_range,
    f.local_date = (SELECT max(local_date) FROM daily_reliability WHERE is_covered) AS is_provisional,
    f.local_date <= fitted_through AS is_hindsight,
    EXISTS (FROM store.withdrawn_forecasts w WHERE w.sha256 = f.sha256 AND w.region = f.region) AS is_withdrawn
FROM forecasts f
JOIN region_days d ON d.region = f.region AND d.local_date = f.local_date
WHERE is_whole_day AND forced_outages IS NOT NULL AND expected_outages IS NOT NULL
QUALIFY row_number() OVER (PARTITION BY sha256, f.region, f.local_date ORDER BY created_at) = 1
