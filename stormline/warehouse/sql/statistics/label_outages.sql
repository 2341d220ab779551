-- Gives each outage the weather of the UTC hour in which it began. Only rows that differ are written.
CREATE OR REPLACE TEMP TABLE labels AS
WITH recent AS NOT MATERIALIZED (
    SELECT
        rowid AS row_id, coalesce(region, 'all') AS region, latitude, longitude,
        to_timestamp(floor(epoch(started_at) / 3600) * 3600) AS observed_at,
        weather_state, weather_condition, weather_station_id
    FROM outages
    WHERE local_date > $since
), nearest AS (
    -- An outage with a position but no region takes the nearest station that observed the hour.
    SELECT row_id, arg_min(
        (w.weather_state, w.weather_condition, station_id)::STRUCT(state VARCHAR, condition VARCHAR, station_id VARCHAR),
        (
            sin(radians(s.latitude - o.latitude) / 2) ** 2
                + cos(radians(s.latitude)) * cos(radians(o.latitude)) * sin(radians(s.longitude - o.longitude) / 2) ** 2,
            station_id
        )
    ) AS found
    FROM recent o
    JOIN station_states w USING (observed_at)
    JOIN stations s USING (station_id)
    WHERE o.region = 'all' AND o.latitude + o.longitude + s.latitude + s.longitude IS NOT NULL
    GROUP BY row_id
)
SELECT
    row_id,
    coalesce(found.state, w.weather_state, 'unknown') AS new_state,
    coalesce(found.condition, w.weather_condition, 'unknown') AS new_condition,
    coalesce(found.station_id, w.station_id) AS new_station_id
FROM recent o
LEFT JOIN (FROM weather_states WHERE local_date >= $since) w USING (region, observed_at)
LEFT JOIN nearest USING (row_id)
WHERE new_state IS DISTINCT FROM o.weather_state OR new_condition IS DISTINCT FROM o.weather_condition
    OR new_station_id IS DISTINCT FROM o.weather_station_id;

UPDATE outages
SET weather_state = new_state, weather_condition = new_condition, weather_station_id = new_station_id
FROM labels
WHERE outages.rowid = row_id;

DROP TABLE labels;
DROP TABLE station_states;
