SELECT file_id, source_part, source_row, raw, readable, store.local_date(started_at) AS local_date
FROM store.rejected SEMI JOIN (FROM store.ranked_files WHERE kind = 'outages') USING (file_id)
WHERE source_row IN (SELECT unnest($rows::BIGINT[])) OR raw IN (SELECT unnest($texts::VARCHAR[]))
    OR store.id_key(readable ->> 'outage_id') IN (SELECT store.id_key(id) FROM ids)
ORDER BY ALL
