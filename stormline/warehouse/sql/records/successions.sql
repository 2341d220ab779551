-- Each version loaded since $since, with the one that it replaced.
SELECT max(earlier.file_id) AS earlier_id, later.file_id AS later_id
FROM store.files later
JOIN store.files earlier USING (kind, path)
WHERE later.status = 'current' AND later.loaded_at >= $since AND earlier.status = 'superseded'
GROUP BY later_id
