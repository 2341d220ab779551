SELECT f.path AS source_file, suite, expectation, column_name, rule, action, rows_checked, rows_failed,
    rows_failed = 0 AS is_success
FROM store.validations v
JOIN store.files f ON f.file_id = v.file_id
WHERE f.status IN ('current', 'held')
