SELECT DISTINCT log, log_has_customers FROM store.ranked_files WHERE kind = 'outages' ORDER BY log
