-- Each way in which a place is written. The lower its standing, the more its spelling counts.
WITH listed AS (
    SELECT 0 AS standing, region, company, substation FROM store.customers_served_rows SEMI JOIN store.ranked_files USING (file_id)
    UNION SELECT 1, region, company, substation FROM store.assets_rows SEMI JOIN store.ranked_files USING (file_id)
)
SELECT kind, spelling, 2 AS standing FROM store.logged_names WHERE kind IN ('company', 'region', 'substation', 'feeder')
UNION SELECT kind, spelling, standing FROM listed UNPIVOT (spelling FOR kind IN (region, company, substation))
UNION SELECT kind, spelling, 3 FROM store.corrected_names WHERE kind IN ('company', 'region', 'substation', 'feeder')
UNION SELECT 'feeder', asset_id, 0 FROM store.assets_rows SEMI JOIN store.ranked_files USING (file_id)
