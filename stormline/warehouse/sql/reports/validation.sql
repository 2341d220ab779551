SELECT suite, rule, action, sum(rows_checked)::BIGINT AS rows_checked, sum(rows_failed)::BIGINT AS rows_failed
FROM validation_results
WHERE checked_by = 'stormline' AND source_file IN (SELECT unnest($files::VARCHAR[]))
GROUP BY ALL
ORDER BY 5 DESC, suite, rule
