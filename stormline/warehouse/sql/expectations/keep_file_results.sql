DELETE FROM store.file_expectations
WHERE cache_key NOT IN (SELECT unnest($keys::VARCHAR[])) AND file_id NOT IN (SELECT file_id FROM store.files WHERE status = 'held')
