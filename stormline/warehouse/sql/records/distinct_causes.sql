SELECT DISTINCT cause
FROM store.outages_rows
WHERE cause IS NOT NULL AND file_id IN (SELECT file_id FROM store.ranked_files)
ORDER BY cause
