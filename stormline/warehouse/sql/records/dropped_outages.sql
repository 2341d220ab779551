-- Outages that the old version of a changed file had, and no current file has.
SELECT f.path, count(DISTINCT coalesce(outage_id, match_key)) AS outages
FROM store.outages_rows r
JOIN store.files f USING (file_id)
WHERE f.status = 'superseded' AND file_id IN (SELECT file_id FROM changed_files)
    AND coalesce(outage_id, match_key) NOT IN (
        SELECT coalesce(outage_id, match_key) FROM store.outages_rows
        WHERE file_id IN (SELECT file_id FROM store.ranked_files)
    )
GROUP BY ALL
ORDER BY ALL
