-- The last forecast that was stored before each of the storm's days ended, and issued before the storm began.
SELECT f.local_date, f.region, issued_at, conditions, expected_outages, range_low, range_high, forced_outages
FROM forecasts f
LEFT JOIN region_days d USING (region, local_date)
WHERE f.local_date BETWEEN $first_day AND $last_day AND $region IN ('all', f.region) AND is_whole_day
    AND issued_at <= $started_at AND store.local_date(created_at) <= f.local_date
QUALIFY row_number() OVER (PARTITION BY f.region, f.local_date ORDER BY issued_at DESC, created_at DESC) = 1
ORDER BY ALL
