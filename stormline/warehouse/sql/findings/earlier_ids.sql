SELECT outage_id, earlier_id
FROM outages o
JOIN store.earlier_ids i ON i.file_id = o.source_file_id AND i.source_row = o.source_row AND i.source_part IS NOT DISTINCT FROM o.source_part
WHERE outage_id IN (SELECT unnest($ids::VARCHAR[])) AND starts_with(outage_id, 'auto-')
