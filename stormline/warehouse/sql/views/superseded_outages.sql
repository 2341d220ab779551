SELECT
    coalesce(outage_id, store.made_id(started_at, ended_at, customers, 1)) AS outage_id,
    started_at, ended_at, duration_minutes, customers, cause, region,
    CASE f.status
        WHEN 'current' THEN 'replaced by the later export ' || o.winning_file
        WHEN 'withdrawn' THEN 'its file was withdrawn: ' || f.reason
        ELSE 'its file has since changed'
    END AS reason,
    f.path AS source_file, source_part, source_row, f.file_id AS source_file_id
FROM store.outages_rows r
JOIN store.files f ON f.file_id = r.file_id
LEFT JOIN store.overlapped_rows o ON o.file_id = r.file_id AND o.row_index = r.row_index
WHERE f.status IN ('superseded', 'withdrawn') OR o.file_id IS NOT NULL
