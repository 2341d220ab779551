-- A failure that no dated row accounts for bears on the year of its file's last row, or else on the log's last year.
SELECT
    path, status, suite, rule, severity, observed, examples, rows_failed,
    CASE WHEN len(years) > 0 THEN years
        ELSE [coalesce(year(store.local_date(latest_instant)), (SELECT max(year) FROM annual_reliability))] END AS years
FROM (FROM store.file_expectations UNION ALL BY NAME FROM store.table_expectations) e
LEFT JOIN store.files USING (file_id)
WHERE NOT is_success
ORDER BY ALL
