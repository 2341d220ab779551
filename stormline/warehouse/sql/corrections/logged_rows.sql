-- The stored rows of the outages `ids` and of all that have been corrected, with the id and first step that they were logged with.
WITH present AS (
    SELECT source_file_id AS file_id, source_part, source_row, outage_id, is_first_step FROM outages
    UNION ALL
    SELECT source_file_id, source_part, source_row, outage_id, is_first_step FROM excluded_outages
), placed AS MATERIALIZED (
    SELECT file_id, source_part, source_row, outage_id, is_first_step FROM store.corrected_rows WHERE origin = 'log'
    UNION ALL
    FROM present o
    ANTI JOIN store.corrected_rows c ON c.file_id = o.file_id AND c.source_row = o.source_row AND c.source_part IS NOT DISTINCT FROM o.source_part
    WHERE store.id_key(outage_id) IN (SELECT store.id_key(id) FROM ids)
), found AS MATERIALIZED (  -- in two passes, so that only the positions are read from the whole table
    SELECT r.rowid AS row_id, p.outage_id, is_first_step
    FROM store.outages_rows r JOIN placed p ON r.file_id = p.file_id AND r.source_row = p.source_row AND r.source_part IS NOT DISTINCT FROM p.source_part
)
SELECT r.* REPLACE (f.outage_id AS outage_id), is_first_step, store.local_date(started_at) AS local_date
FROM store.outages_rows r JOIN found f ON r.rowid = f.row_id
SEMI JOIN store.ranked_files USING (file_id)
ORDER BY file_id, row_index
