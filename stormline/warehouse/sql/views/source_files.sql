SELECT
    f.file_id AS source_file_id, path AS source_file, kind, status, is_archived, rows_read,
    rows_accepted - least(coalesce(row_count, 0), rows_accepted) - coalesce(mismatched, 0) + coalesce(mended, 0) AS rows_accepted,
    rows_rejected + coalesce(mismatched, 0) - coalesce(mended, 0) AS rows_rejected,
    rows_duplicate + least(coalesce(row_count, 0), f.rows_accepted) AS rows_duplicate,
    latest_instant, reason, details, sha256, loaded_at, rows_left_out
FROM store.files f
LEFT JOIN (SELECT file_id, count(*) AS mended FROM store.corrected_rows WHERE origin = 'rejected' GROUP BY ALL) c ON c.file_id = f.file_id
LEFT JOIN store.overlap_counts o ON o.file_id = f.file_id
LEFT JOIN (SELECT file_id, count(*) AS mismatched FROM store.mismatched_rows GROUP BY ALL) m ON m.file_id = f.file_id
