-- The files with rows of the year, and the lists that every year rests on.
SELECT source_file, kind, rows_read, rows_accepted, rows_rejected, rows_duplicate, sha256
FROM source_files
WHERE status = 'current' AND (kind IN ('assets', 'customers_served', 'units') OR source_file_id IN (
    SELECT source_file_id FROM outages WHERE local_date BETWEEN make_date($year, 1, 1) AND make_date($year, 12, 31)
    UNION SELECT source_file_id FROM excluded_outages WHERE year(local_date) = $year
    UNION SELECT source_file_id FROM unit_events WHERE started_at >= $year_starts_at AND started_at < $year_ends_at
    UNION SELECT source_file_id FROM weather_daily WHERE year(local_date) = $year
    UNION SELECT source_file_id FROM weather_hourly WHERE observed_at >= $year_starts_at AND observed_at < $year_ends_at
))
ORDER BY kind <> 'outages', kind, source_file
