SELECT file_id, path, log, log_has_customers, rank, latest_instant FROM store.ranked_files WHERE kind = 'outages' ORDER BY rank
