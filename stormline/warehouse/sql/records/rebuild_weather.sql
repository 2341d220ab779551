-- Only the stations and spans of changed files are made again. Where files overlap, the higher rank wins the hour.
CREATE OR REPLACE TEMP TABLE spans AS
SELECT station_id, min(observed_at) AS first_at, max(observed_at) AS last_at
FROM store.weather_hourly_rows
WHERE $everything OR file_id IN (SELECT file_id FROM changed_files)
GROUP BY ALL;

DELETE FROM weather_hourly WHERE $everything;
DELETE FROM weather_hourly w USING spans s WHERE w.station_id = s.station_id AND observed_at BETWEEN first_at AND last_at;

INSERT INTO weather_hourly BY NAME
WITH hours AS (
    SELECT r.*, f.path, f.rank
    FROM store.weather_hourly_rows r
    JOIN store.ranked_files f USING (file_id)
    SEMI JOIN spans s ON r.station_id = s.station_id AND observed_at BETWEEN first_at AND last_at
), overlapping AS (
    SELECT station_id, observed_at, max(rank) AS best_rank FROM hours GROUP BY ALL HAVING count(*) > 1
)
SELECT hours.* EXCLUDE (file_id, path, rank), path AS source_file, file_id AS source_file_id
FROM hours
LEFT JOIN overlapping USING (station_id, observed_at)
WHERE best_rank IS NULL OR rank = best_rank
-- So that replacing this year's hours rewrites only the table's end.
ORDER BY year(make_timestamp(epoch_us(observed_at))), file_id, observed_at;

DELETE FROM weather_daily;
INSERT INTO weather_daily BY NAME
SELECT r.* EXCLUDE (file_id), f.path AS source_file, file_id AS source_file_id
FROM store.weather_daily_rows r
JOIN store.ranked_files f USING (file_id)
QUALIFY rank = max(rank) OVER (PARTITION BY station_id, local_date)
ORDER BY station_id, local_date;

DELETE FROM stations;
INSERT INTO stations
SELECT station_id, arg_max(station_name, rank), arg_max(latitude, rank), arg_max(longitude, rank)
FROM store.stations_rows
JOIN store.ranked_files USING (file_id)
GROUP BY ALL
ORDER BY station_id;

DELETE FROM station_regions;
INSERT INTO station_regions
SELECT DISTINCT station_id, unnest(coalesce(json_extract(source, '$.regions')::VARCHAR[], [NULL]))
FROM store.stations_rows
JOIN store.files USING (file_id)
WHERE status = 'current'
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
