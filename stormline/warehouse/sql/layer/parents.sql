-- A feeder's place is that of its latest row. A region belongs to a company if the lists give it only one, and a log
-- if it has that company's name. Returns what bears on the table outages.
CREATE OR REPLACE TEMP TABLE listed_places AS
SELECT f.name AS feeder, c.name AS company, r.name AS region, s.name AS substation, in_service_on, rank, source_row
FROM (
    SELECT file_id, source_row, asset_id, company, region, substation, in_service_on FROM store.assets_rows
    UNION ALL BY NAME SELECT file_id, source_row, company, region, substation FROM store.customers_served_rows
) l
JOIN store.ranked_files USING (file_id)
LEFT JOIN store.names f ON f.kind = 'feeder' AND f.spelling = l.asset_id
LEFT JOIN store.names c ON c.kind = 'company' AND c.spelling = l.company
LEFT JOIN store.names r ON r.kind = 'region' AND r.spelling = l.region
LEFT JOIN store.names s ON s.kind = 'substation' AND s.spelling = l.substation;

DELETE FROM store.parents;
INSERT INTO store.parents BY NAME
WITH regions AS (
    SELECT region, min(company) AS company FROM listed_places WHERE region NOTNULL GROUP BY ALL HAVING count(DISTINCT company) = 1
), substations AS (
    SELECT substation, min(company) AS company FROM listed_places WHERE substation NOTNULL GROUP BY ALL HAVING count(DISTINCT company) = 1
), feeders AS (
    FROM listed_places WHERE feeder NOTNULL
    QUALIFY row_number() OVER (PARTITION BY feeder ORDER BY rank DESC, in_service_on DESC NULLS LAST, source_row) = 1
)
SELECT 'feeder' AS kind, feeder AS name, coalesce(f.company, s.company, r.company) AS company, f.region, f.substation
FROM feeders f LEFT JOIN substations s ON s.substation = f.substation LEFT JOIN regions r ON r.region = f.region
UNION ALL BY NAME SELECT 'region' AS kind, region AS name, company FROM regions
UNION ALL BY NAME
SELECT DISTINCT 'log' AS kind, logs.spelling AS name, n.name AS company FROM logs JOIN store.names n USING (name_key) WHERE kind = 'company';

DROP TABLE listed_places;
SELECT * EXCLUDE (region) FROM store.parents WHERE coalesce(company, substation) NOTNULL ORDER BY kind, name
