-- Exports that arrived and are not in the figures.
SELECT path || ' is held back, so it is not in these figures: ' || reason AS message
FROM store.files WHERE status = 'held' AND kind IN ('outages', 'snapshots')
ORDER BY ALL
