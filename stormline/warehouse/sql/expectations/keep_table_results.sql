DELETE FROM store.table_expectations WHERE cache_key NOT IN (SELECT unnest($keys::VARCHAR[]))
