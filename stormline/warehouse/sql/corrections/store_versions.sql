-- Follows select_versions and find_exclusions. Only rows that differ are replaced. Returns the first day of those.
CREATE OR REPLACE TEMP TABLE states AS
SELECT o.* REPLACE (v.source_file AS source_file), event, gained_by, lost_by, excluded_by, exclusion_reason FROM rebuilt o JOIN versions v USING (row_index);

DELETE FROM store.correction_days;
INSERT INTO store.correction_days
SELECT correction_id, local_date, sum(sign * customers), sum(sign * store.exact(customer_minutes)) / 1e6
FROM (SELECT *, unnest([gained_by, lost_by]) AS correction_id, unnest([1, -1]) AS sign FROM states WHERE is_interruption)
WHERE correction_id IS NOT NULL
GROUP BY ALL;

CREATE OR REPLACE TEMP TABLE wanted AS
SELECT
    s.* EXCLUDE (row_index, event, gained_by, lost_by, excluded_by, exclusion_reason, weather_state),
    coalesce(exclusion_reason, e.reason) AS exclusion_reason, coalesce(excluded_by, e.correction_id) AS correction_id
FROM states s
LEFT JOIN excluded_ids e ON e.id = s.outage_id AND coalesce(e.local_date, s.local_date) = s.local_date
WHERE event IS NOT NULL
QUALIFY row_number() OVER (PARTITION BY row_index ORDER BY e.reason, e.correction_id) = 1;

CREATE OR REPLACE TEMP TABLE places AS
SELECT file_id, source_part, source_row FROM versions UNION SELECT file_id, source_part, source_row FROM store.corrected_rows;

CREATE OR REPLACE TEMP TABLE standing AS
SELECT * EXCLUDE (weather_state, weather_condition, weather_station_id)
FROM (
    FROM outages WHERE rowid IN (
        SELECT o.rowid FROM outages o
        SEMI JOIN places p ON p.file_id = source_file_id AND p.source_row = o.source_row AND p.source_part IS NOT DISTINCT FROM o.source_part
    )
    UNION ALL BY NAME
    FROM excluded_outages o
    SEMI JOIN places p ON p.file_id = source_file_id AND p.source_row = o.source_row AND p.source_part IS NOT DISTINCT FROM o.source_part
);

CREATE OR REPLACE TEMP TABLE differing AS
SELECT source_file_id AS file_id, source_part, source_row, local_date
FROM (SELECT * FROM (FROM standing UNION ALL BY NAME FROM wanted) GROUP BY ALL HAVING count(*) = 1);

DELETE FROM outages o USING (SELECT DISTINCT * EXCLUDE (local_date) FROM differing) d
WHERE d.file_id = o.source_file_id AND d.source_row = o.source_row AND d.source_part IS NOT DISTINCT FROM o.source_part;
DELETE FROM excluded_outages o USING (SELECT DISTINCT * EXCLUDE (local_date) FROM differing) d
WHERE d.file_id = o.source_file_id AND d.source_row = o.source_row AND d.source_part IS NOT DISTINCT FROM o.source_part;

CREATE OR REPLACE TEMP TABLE arriving AS
SELECT *, 'unknown' AS weather_state FROM wanted o
SEMI JOIN differing d ON d.file_id = o.source_file_id AND d.source_row = o.source_row AND d.source_part IS NOT DISTINCT FROM o.source_part;
INSERT INTO outages BY NAME SELECT * EXCLUDE (exclusion_reason, correction_id) FROM arriving WHERE correction_id IS NULL;
INSERT INTO excluded_outages BY NAME FROM arriving WHERE correction_id IS NOT NULL;

SET VARIABLE first_corrected_day = (SELECT coalesce(min(local_date), DATE '9999-12-31') FROM differing);
DROP TABLE arriving;
DROP TABLE differing;
DROP TABLE standing;
DROP TABLE places;
DROP TABLE wanted;
DROP TABLE states;
DROP TABLE versions;
SELECT getvariable('first_corrected_day')
