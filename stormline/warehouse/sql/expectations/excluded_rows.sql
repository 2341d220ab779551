-- By id too, as a file that has only just been read is not yet among the outages.
SELECT file_id, list(DISTINCT row_index ORDER BY row_index)
FROM (
    SELECT file_id, row_index FROM store.outages_rows r JOIN exclusions e ON e.id = r.outage_id
    WHERE coalesce(e.local_date = store.local_date(started_at), true)
    UNION ALL
    SELECT file_id, row_index
    FROM store.outages_rows r
    JOIN excluded_outages o ON o.source_file_id = r.file_id AND o.source_row = r.source_row AND o.source_part IS NOT DISTINCT FROM r.source_part
    WHERE r.outage_id IS NULL
)
GROUP BY ALL
