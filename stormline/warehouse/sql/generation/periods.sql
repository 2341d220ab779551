SELECT unit_class, started_at, ended_at, state, is_failure, is_failed_start, u.region AS listed_region,
    coalesce(w.region, 'all') AS region
FROM unit_periods
JOIN units u USING (unit_id)
LEFT JOIN (SELECT DISTINCT region FROM weather_states) w ON w.region = u.region
