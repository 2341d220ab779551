DELETE FROM assets;
CREATE OR REPLACE TEMP VIEW named_assets AS
SELECT a.* REPLACE (f.name AS asset_id, r.name AS region, k.name AS asset_class, c.name AS company, s.name AS substation)
FROM store.assets_rows a
JOIN store.names f ON f.kind = 'feeder' AND f.spelling = asset_id
LEFT JOIN store.names r ON r.kind = 'region' AND r.spelling = region
LEFT JOIN store.names c ON c.kind = 'company' AND c.spelling = company
LEFT JOIN store.names s ON s.kind = 'substation' AND s.spelling = substation
LEFT JOIN store.equipment k ON k.spelling = asset_class;

INSERT INTO assets BY NAME
SELECT r.* EXCLUDE (file_id), f.path AS source_file, file_id AS source_file_id
FROM named_assets r
JOIN store.ranked_files f USING (file_id)
QUALIFY rank = max(rank) OVER (PARTITION BY asset_id)
ORDER BY asset_id, source_row;

DELETE FROM store.overlap_counts WHERE file_id IN (SELECT file_id FROM store.files WHERE kind = 'assets');
INSERT INTO store.overlap_counts
SELECT file_id, count(*)
FROM named_assets r
JOIN store.ranked_files f USING (file_id)
ANTI JOIN assets a ON a.source_file_id = r.file_id AND a.asset_id = r.asset_id
GROUP BY ALL;

DROP VIEW named_assets
