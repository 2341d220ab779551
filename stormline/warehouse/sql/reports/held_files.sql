SELECT source_file FROM source_files WHERE status = 'held' AND ($with_logs OR kind NOT IN ('outages', 'customers_served')) ORDER BY ALL
