-- Follows rebuild_outages. An entry may name a row by the id that an earlier release made for it.
CREATE OR REPLACE TEMP TABLE excluded_ids AS
SELECT id, local_date, reason, correction_id FROM exclusions
UNION ALL
SELECT o.outage_id, e.local_date, e.reason, correction_id
FROM exclusions e
JOIN store.earlier_ids i ON i.earlier_id = e.id
JOIN rebuilt o ON o.source_file_id = i.file_id AND o.source_row = i.source_row AND o.source_part IS NOT DISTINCT FROM i.source_part
WHERE $names_made_ids
