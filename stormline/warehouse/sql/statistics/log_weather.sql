SELECT epoch_ms(observed_at) // 3600000 AS hour, wind_speed_ms, weather_state <> 'normal' AS is_bad
FROM weather_states
WHERE region = $region AND local_date < $end_day
ORDER BY hour
