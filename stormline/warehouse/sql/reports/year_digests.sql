-- A version of a file never changes, so under the same settings its rows stand for their content.
SELECT year(local_date) AS year, sum(of_day)::VARCHAR AS digest
FROM (SELECT local_date, sum(hash(source_file_id, source_part, source_row, weather_state)) AS of_day FROM outages GROUP BY ALL)
GROUP BY ALL
UNION ALL
SELECT year(make_timestamp(epoch_us(observed_at))), 'weather ' || sum(hash(source_file_id, source_row))
FROM weather_hourly
GROUP BY ALL
UNION ALL
SELECT year(local_date), 'days ' || sum(hash(source_file_id, source_row)) FROM weather_daily GROUP BY ALL
ORDER BY ALL
