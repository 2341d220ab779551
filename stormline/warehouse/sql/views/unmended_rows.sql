FROM store.rejected r
ANTI JOIN store.corrected_rows c ON c.file_id = r.file_id AND c.source_row = r.source_row AND c.source_part IS NOT DISTINCT FROM r.source_part
