DELETE FROM assets;
INSERT INTO assets BY NAME
SELECT r.* EXCLUDE (file_id), f.path AS source_file, file_id AS source_file_id
FROM store.assets_rows r
JOIN store.ranked_files f USING (file_id)
QUALIFY rank = max(rank) OVER (PARTITION BY asset_id)
ORDER BY asset_id, source_row;

DELETE FROM store.overlap_counts WHERE file_id IN (SELECT file_id FROM store.files WHERE kind = 'assets');
INSERT INTO store.overlap_counts
SELECT file_id, count(*)
FROM store.assets_rows r
JOIN store.ranked_files f USING (file_id)
ANTI JOIN assets a ON a.source_file_id = r.file_id AND a.asset_id = r.asset_id
GROUP BY ALL
