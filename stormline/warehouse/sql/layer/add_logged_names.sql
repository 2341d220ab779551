-- Adds the names in the files `added`. Unless $is_addition, they are all the files there are.
DELETE FROM store.logged_names WHERE NOT $is_addition;

INSERT INTO store.logged_names
WITH logged AS NOT MATERIALIZED (
    FROM store.outages_rows WHERE file_id IN (FROM added)
)
FROM (
    SELECT 'region' AS kind, region AS spelling FROM (SELECT DISTINCT region FROM logged)
    UNION ALL SELECT 'feeder', feeder FROM (SELECT DISTINCT feeder FROM logged)
    UNION ALL SELECT 'company', company FROM (SELECT DISTINCT company FROM logged)
    UNION ALL SELECT 'substation', substation FROM (SELECT DISTINCT substation FROM logged)
    UNION ALL SELECT 'cause', cause FROM (SELECT DISTINCT cause FROM logged)
    UNION ALL SELECT 'equipment', equipment FROM (SELECT DISTINCT equipment FROM logged)
)
ANTI JOIN store.logged_names USING (kind, spelling)
WHERE spelling IS NOT NULL
