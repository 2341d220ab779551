SELECT
    f.path AS source_file, suite, expectation, column_name, rule, action, rows_checked, rows_failed,
    rows_failed = 0 AS is_success, 'stormline' AS checked_by, NULL::VARCHAR AS severity, NULL::VARCHAR AS observed
FROM store.validations v
JOIN store.files f ON f.file_id = v.file_id
WHERE f.status IN ('current', 'held')
UNION ALL
SELECT
    f.path, suite, expectation, column_name, rule,
    CASE severity WHEN 'critical' THEN 'hold' WHEN 'warning' THEN 'warn' ELSE 'record' END,
    rows_checked, rows_failed, is_success, 'great_expectations', severity, observed
FROM (FROM store.file_expectations UNION ALL BY NAME FROM store.table_expectations) e
LEFT JOIN store.files f ON f.file_id = e.file_id
