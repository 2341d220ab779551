SELECT weather_state FROM weather_states WHERE region = $region ORDER BY observed_at
