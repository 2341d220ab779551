INSERT INTO station_states SELECT station_id, observed_at, weather_state, weather_condition FROM classified
