SELECT f.path AS source_file, r.source_part, r.source_row, r.reason, r.raw
FROM (FROM store.unmended_rows UNION ALL BY NAME FROM store.mismatched_rows) r
JOIN store.files f ON f.file_id = r.file_id
WHERE f.status = 'current'
