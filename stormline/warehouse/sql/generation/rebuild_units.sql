-- Returns the logs with so many bad rows that none of their events count.
DELETE FROM units;
INSERT INTO units BY NAME
SELECT r.* EXCLUDE (file_id) REPLACE (coalesce(nullif(unit_class, 'all'), 'unclassified') AS unit_class, coalesce(n.name, r.region) AS region),
    f.path AS source_file, file_id AS source_file_id
FROM store.units_rows r
JOIN store.ranked_files f USING (file_id)
JOIN name_keys k ON k.spelling = unit_id
LEFT JOIN name_keys place ON place.spelling = r.region
LEFT JOIN (SELECT DISTINCT name_key, name FROM store.names WHERE kind = 'region') n ON n.name_key = place.name_key
QUALIFY rank = max(rank) OVER (PARTITION BY k.name_key)
ORDER BY unit_id;

CREATE OR REPLACE TEMP TABLE checked_events AS
WITH checked AS (
    SELECT
        r.* REPLACE (u.unit_id AS unit_id, w.flag_details AS flag_details), w.flags, category, f.path AS source_file, rank,
        CASE
            WHEN u.unit_id IS NULL THEN 'unit "' || r.unit_id || '" is not in the unit list'
            WHEN category LIKE '%derating' AND available_mw > capacity_mw
                THEN printf('derated to %g MW, above the unit''s capacity of %g MW', available_mw, capacity_mw)
        END AS fault
    FROM store.unit_events_rows r
    JOIN store.ranked_files f USING (file_id)
    JOIN categories USING (event_type)
    JOIN name_keys k ON k.spelling = r.unit_id
    LEFT JOIN (FROM units JOIN name_keys ON spelling = unit_id) u ON u.name_key = k.name_key
    LEFT JOIN described_flags w ON w.stored_flags = r.flag_details
)
SELECT c.*, rows_read, rows_rejected + count(fault) OVER (PARTITION BY file_id) AS bad_rows,
    bad_rows > $max_share * rows_read AS is_held
FROM checked c
JOIN store.files USING (file_id);

DELETE FROM store.mismatched_rows;
INSERT INTO store.mismatched_rows
SELECT file_id, source_part, source_row, coalesce(fault, 'too many other rows of its file are bad'), raw
FROM checked_events
WHERE fault IS NOT NULL OR is_held;

-- A later export may have closed an event or changed its type, as from U1 to MO.
DELETE FROM unit_events;
INSERT INTO unit_events BY NAME
SELECT * EXCLUDE (file_id, raw, rank, fault, rows_read, bad_rows, is_held), file_id AS source_file_id
FROM checked_events
WHERE fault IS NULL AND NOT is_held
QUALIFY rank = max(rank) OVER (PARTITION BY unit_id, started_at, category LIKE '%derating', category = 'noncurtailing')
ORDER BY unit_id, started_at, source_row;

DELETE FROM store.overlap_counts WHERE file_id IN (SELECT file_id FROM store.files WHERE kind IN ('units', 'unit_events'));
INSERT INTO store.overlap_counts
SELECT file_id, rows_accepted - count(counted.file_id)
FROM store.files
LEFT JOIN (
    SELECT source_file_id AS file_id FROM units
    UNION ALL SELECT source_file_id FROM unit_events
    UNION ALL SELECT file_id FROM store.mismatched_rows
) counted USING (file_id)
WHERE status = 'current' AND kind IN ('units', 'unit_events')
GROUP BY file_id, rows_accepted;

SELECT source_file, rows_read, bad_rows, arg_min(fault, source_row)
FROM checked_events
WHERE is_held
GROUP BY ALL
ORDER BY ALL
