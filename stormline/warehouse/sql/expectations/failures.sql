SELECT suite, rule, severity, count(source_file) AS files, min(source_file) AS first_file, first(observed ORDER BY source_file) AS observed
FROM validation_results
WHERE checked_by = 'great_expectations' AND NOT is_success
GROUP BY suite, rule, severity
ORDER BY list_position(['critical', 'warning', 'info'], severity), suite, rule
