DELETE FROM weather_states WHERE local_date >= $since;
DELETE FROM region_days WHERE local_date >= $since;
DELETE FROM store.weather_changes WHERE local_date >= $since;
CREATE OR REPLACE TEMP TABLE station_states (
    station_id VARCHAR, observed_at TIMESTAMPTZ, weather_state VARCHAR, weather_condition VARCHAR
);
