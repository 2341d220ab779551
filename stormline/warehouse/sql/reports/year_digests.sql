-- Under the same code and settings, a file's digest and a row's place in it stand for the row.
WITH by_file AS (
    SELECT year(local_date) AS year, source_file_id AS file_id, sum(of_day) AS digest
    FROM (SELECT local_date, source_file_id, sum(hash(source_part, source_row, weather_state)) AS of_day FROM outages GROUP BY ALL)
    GROUP BY ALL
    UNION ALL
    SELECT year(make_timestamp(epoch_us(observed_at))), source_file_id, sum(hash(source_row)) FROM weather_hourly GROUP BY ALL
)
SELECT year, path, sha256, digest::VARCHAR AS digest FROM by_file JOIN store.files USING (file_id) ORDER BY ALL
