-- The starts that each ordinary export spans.
SELECT log, min(started_at) AS first_start, max(started_at) AS last_start
FROM store.outages_rows JOIN store.ranked_files USING (file_id)
WHERE NOT list_contains($polled_file_ids::INTEGER[], file_id)
GROUP BY file_id, log
