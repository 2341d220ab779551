-- Each file of a feed, as each batch saw it.
SELECT DISTINCT batch_id, source_file, signature FROM store.polls WHERE feed = $feed ORDER BY batch_id
