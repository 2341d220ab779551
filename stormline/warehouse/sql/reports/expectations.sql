SELECT suite, rule AS expectation, severity, count(*) AS times_run, count(*) FILTER (NOT is_success) AS times_failed,
    sum(rows_checked)::BIGINT AS rows_checked
FROM validation_results
WHERE checked_by = 'great_expectations' AND (source_file IN (SELECT unnest($files::VARCHAR[])) OR ($with_tables AND source_file IS NULL))
GROUP BY ALL
ORDER BY times_failed DESC, suite, expectation, severity
