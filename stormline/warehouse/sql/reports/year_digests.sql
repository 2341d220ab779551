-- A version of a file never changes, so under the same settings its rows stand for their content.
SELECT year(local_date) AS year, sum(hash(source_file_id, source_part, source_row, weather_state))::VARCHAR AS digest
FROM outages
GROUP BY ALL
UNION ALL
SELECT year(observed_at), 'weather ' || sum(hash(source_file_id, source_row)) FROM weather_hourly GROUP BY ALL
UNION ALL
SELECT year(local_date), 'days ' || sum(hash(source_file_id, source_row)) FROM weather_daily GROUP BY ALL
ORDER BY ALL
