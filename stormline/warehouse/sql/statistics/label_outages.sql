-- Gives each outage after $since the weather of the UTC hour in which it began. A NULL condition marks one still to do.
UPDATE outages SET weather_condition = NULL WHERE local_date > $since AND weather_condition IS NOT NULL;

-- An outage with a position but no region takes the nearest station that observed the hour.
UPDATE outages
SET weather_state = found.state, weather_condition = found.condition, weather_station_id = found.station_id
FROM (
    SELECT o.rowid AS row_id, arg_min(
        {'state': w.weather_state, 'condition': w.weather_condition, 'station_id': station_id},
        (
            sin(radians(s.latitude - o.latitude) / 2) ** 2
                + cos(radians(s.latitude)) * cos(radians(o.latitude)) * sin(radians(s.longitude - o.longitude) / 2) ** 2,
            station_id
        )
    ) AS found
    FROM outages o
    JOIN station_states w ON observed_at = to_timestamp(floor(epoch(started_at) / 3600) * 3600)
    JOIN stations s USING (station_id)
    WHERE local_date > $since AND nullif(o.region, 'all') IS NULL
        AND o.latitude + o.longitude + s.latitude + s.longitude IS NOT NULL
    GROUP BY row_id
)
WHERE outages.rowid = row_id;

UPDATE outages o
SET weather_state = w.weather_state, weather_condition = w.weather_condition, weather_station_id = w.station_id
FROM weather_states w
WHERE w.region = coalesce(o.region, 'all') AND observed_at = to_timestamp(floor(epoch(started_at) / 3600) * 3600)
    AND o.local_date > $since AND w.local_date >= $since AND o.weather_condition IS NULL;

UPDATE outages
SET weather_state = 'unknown', weather_condition = 'unknown', weather_station_id = NULL
WHERE local_date > $since AND weather_condition IS NULL;

DROP TABLE station_states;
