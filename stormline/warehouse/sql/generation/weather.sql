SELECT region, observed_at, weather_state
FROM weather_states
WHERE (region = 'all' OR region IN (SELECT region FROM units))
    AND observed_at > (SELECT min(started_at) - INTERVAL 1 HOUR FROM unit_periods)
    AND observed_at < (SELECT max(ended_at) FROM unit_periods)
