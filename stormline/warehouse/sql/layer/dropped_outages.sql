-- Follows select_outage_rows. Outages that the old version of a changed file had, and no current file has.
SELECT f.path, count(DISTINCT outage_key) AS outages
FROM keyed(chosen_rows)
JOIN store.files f USING (file_id)
WHERE f.status = 'superseded' AND file_id IN (SELECT file_id FROM changed_files)
    AND outage_key NOT IN (SELECT outage_key FROM candidates)
GROUP BY ALL
ORDER BY ALL
