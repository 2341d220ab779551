WITH mended AS (
    SELECT r.file_id, r.source_part, r.source_row, r.raw FROM store.rejected r
    SEMI JOIN store.corrected_rows c ON c.file_id = r.file_id AND c.source_row = r.source_row AND c.source_part IS NOT DISTINCT FROM r.source_part
)
FROM store.rejected r
ANTI JOIN mended c ON c.file_id = r.file_id AND c.source_row = r.source_row AND c.source_part IS NOT DISTINCT FROM r.source_part
ANTI JOIN mended t ON t.raw = r.raw AND t.file_id <> r.file_id  -- the same row in another export
