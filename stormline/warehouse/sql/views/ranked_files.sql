-- Nothing here but the last tie-break, between an archived file and its namesake, depends on the order of loading.
SELECT
    file_id, path, kind,
    coalesce(json_extract_string(source, '$.log'), '') AS log,
    bool_or(has_customers) OVER (PARTITION BY kind, coalesce(json_extract_string(source, '$.log'), '')) AS log_has_customers,
    latest_instant,
    row_number() OVER (
        ORDER BY coalesce(json_extract_string(source, '$.priority')::BIGINT, 0), latest_instant NULLS FIRST, path, file_id
    ) AS rank,
    max(latest_instant) OVER (PARTITION BY kind, coalesce(json_extract_string(source, '$.log'), '')) AS log_latest_instant
FROM store.files
WHERE status = 'current'
