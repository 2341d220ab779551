SELECT max(loaded_at) FROM store.files WHERE kind = 'outages' AND status = 'current'
