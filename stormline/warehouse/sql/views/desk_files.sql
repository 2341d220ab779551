SELECT file_id, log, log_has_customers, latest_instant, log_latest_instant
FROM store.ranked_files
WHERE kind = 'outages'
QUALIFY log_has_customers OR NOT bool_or(log_has_customers) OVER ()
