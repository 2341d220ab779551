-- A station's records in ISD and LCD count under its id in GHCNh, which has the same WBAN or WMO number, or position.
CREATE OR REPLACE TEMP TABLE current_stations AS
FROM store.stations_rows JOIN store.ranked_files USING (file_id);

CREATE OR REPLACE TEMP TABLE same_stations AS
SELECT old.station_id, arg_min(new.station_id, (old.wban IS DISTINCT FROM right(new.station_id, 5), new.station_id)) AS ghcn_id
FROM (
    SELECT DISTINCT station_id, latitude, longitude, nullif(right(station_id, 5), '99999') AS wban
    FROM store.stations_rows
    WHERE regexp_full_match(station_id, '[A0-9]\d{10}|WBAN:\d{5}')
) old
JOIN (
    SELECT DISTINCT station_id, latitude, longitude
    FROM current_stations
    WHERE regexp_full_match(station_id, '[A-Z]{2}[A-Z0-9]0[A-Z0-9-]{7}')
        AND file_id IN (SELECT file_id FROM store.weather_hourly_rows)
) new
ON new.station_id[3:] = 'W000' || old.wban
    OR (new.station_id[3:] = 'M000' || old.station_id[:5] AND old.station_id[6] = '0')
    OR (abs(new.latitude - old.latitude) <= 0.01 AND abs(new.longitude - old.longitude) <= 0.01)
GROUP BY ALL;

DELETE FROM store.station_aliases;
INSERT INTO store.station_aliases FROM same_stations ORDER BY ALL;

UPDATE current_stations c SET station_id = ghcn_id FROM same_stations s WHERE c.station_id = s.station_id;

-- Only the stations and spans of changed files are made again, unless a station has gone or become part of another.
SET VARIABLE all_weather = $everything::BOOLEAN
    OR EXISTS (SELECT station_id FROM stations EXCEPT SELECT station_id FROM current_stations);

CREATE OR REPLACE TEMP VIEW hourly_rows AS
SELECT r.* REPLACE (coalesce(ghcn_id, station_id) AS station_id)
FROM store.weather_hourly_rows r LEFT JOIN same_stations USING (station_id);

CREATE OR REPLACE TEMP TABLE spans AS
SELECT station_id, min(observed_at) AS first_at, max(observed_at) AS last_at
FROM hourly_rows
WHERE getvariable('all_weather') OR file_id IN (SELECT file_id FROM changed_files)
GROUP BY ALL;

DELETE FROM weather_hourly WHERE getvariable('all_weather');
DELETE FROM weather_hourly w USING spans s WHERE w.station_id = s.station_id AND observed_at BETWEEN first_at AND last_at;

-- Where files overlap, each measure comes from the highest rank that has it: a publisher may issue wind and rain apart.
-- A file may hold only the end of its first hour, so there it cannot lower the gust, amounts or weather of the file before.
INSERT INTO weather_hourly BY NAME
WITH hours AS (
    SELECT r.*, f.path, f.rank, observed_at = begins_at AS opens_file
    FROM hourly_rows r
    JOIN (SELECT file_id, station_id, min(observed_at) AS begins_at FROM hourly_rows GROUP BY ALL) USING (file_id, station_id)
    JOIN store.ranked_files f USING (file_id)
    JOIN (SELECT file_id, loaded_at FROM store.files) USING (file_id)
    SEMI JOIN spans s ON r.station_id = s.station_id AND observed_at BETWEEN first_at AND last_at
    WHERE observed_at <= loaded_at  -- a later hour was a forecast
), overlapping AS (
    SELECT station_id, observed_at FROM hours GROUP BY ALL HAVING count(*) > 1
), merged AS (
    FROM hours ANTI JOIN overlapping USING (station_id, observed_at)
    UNION ALL BY NAME
    SELECT
        station_id, observed_at,
        arg_max_null(COLUMNS('^(file_id|path|source_part|source_row)$'), rank + if(wind_speed_ms IS NULL, 0, 1e9::BIGINT)),
        arg_max(COLUMNS('_(speed_ms|deg|c|hpa)$'), rank),
        greatest(
            arg_max(COLUMNS('^is_|_(gust_ms|mm|cm)$'), if(opens_file, rank, NULL)),
            arg_max(COLUMNS('^is_|_(gust_ms|mm|cm)$'), if(opens_file, NULL, rank))
        )
    FROM hours SEMI JOIN overlapping USING (station_id, observed_at)
    GROUP BY station_id, observed_at
)
SELECT merged.* EXCLUDE (file_id, path, rank, opens_file), path AS source_file, file_id AS source_file_id
FROM merged
-- So that replacing this year's hours rewrites only the table's end.
ORDER BY year(make_timestamp(epoch_us(observed_at))), file_id, observed_at;

DELETE FROM weather_daily;
INSERT INTO weather_daily BY NAME
SELECT
    coalesce(ghcn_id, r.station_id) AS station_id, local_date,
    arg_max(path, rank) AS source_file, arg_max(file_id, rank) AS source_file_id,
    arg_max_null(COLUMNS('^source_(part|row)$'), rank), arg_max(COLUMNS('^is_|_(ms|c|mm|cm)$'), rank)
FROM store.weather_daily_rows r
JOIN store.ranked_files USING (file_id)
JOIN (SELECT file_id, loaded_at FROM store.files) USING (file_id)
LEFT JOIN same_stations USING (station_id)
WHERE local_date <= make_timestamp(epoch_us(loaded_at)) + INTERVAL 14 HOUR  -- the day has begun somewhere
GROUP BY 1, 2
ORDER BY station_id, local_date;

DELETE FROM stations;
INSERT INTO stations
SELECT station_id, arg_max(station_name, rank), arg_max(latitude, rank), arg_max(longitude, rank)
FROM current_stations
GROUP BY ALL
ORDER BY station_id;

DELETE FROM station_regions;
INSERT INTO station_regions
SELECT DISTINCT station_id, unnest(coalesce(json_extract(source, '$.regions')::VARCHAR[], [NULL]))
FROM current_stations
JOIN store.files USING (file_id)
ORDER BY ALL;

DELETE FROM store.overlap_counts WHERE file_id IN (SELECT file_id FROM store.files WHERE kind = 'weather');
INSERT INTO store.overlap_counts
SELECT file_id, sum(change)
FROM (
    SELECT file_id, 1 AS change FROM store.weather_hourly_rows
    UNION ALL SELECT file_id, 1 FROM store.weather_daily_rows
    UNION ALL SELECT source_file_id, -1 FROM weather_hourly
    UNION ALL SELECT source_file_id, -1 FROM weather_daily
)
WHERE file_id IN (SELECT file_id FROM store.ranked_files)
GROUP BY ALL
