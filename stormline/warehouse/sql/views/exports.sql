SELECT
    r.file_id, r.path, log, rank, r.latest_instant,
    coalesce(json_extract_string(source, '$.priority')::BIGINT, 0) AS priority,
    json_extract_string(source, '$.replaces_span')::BOOLEAN AS replaces_span, first_start, last_start, first_end
FROM store.ranked_files r
JOIN store.files f ON f.file_id = r.file_id
JOIN store.file_spans s ON s.file_id = r.file_id
