-- Each way in which a region or a feeder is written. The lower its standing, the more its spelling counts.
SELECT kind, spelling, 2 AS standing FROM store.logged_names WHERE kind IN ('region', 'feeder')
UNION SELECT 'region', region, 0 FROM store.customers_served_rows SEMI JOIN store.ranked_files USING (file_id) WHERE region NOTNULL
UNION SELECT 'region', region, 1 FROM store.assets_rows SEMI JOIN store.ranked_files USING (file_id) WHERE region NOTNULL
UNION SELECT kind, spelling, 3 FROM store.corrected_names WHERE kind IN ('region', 'feeder')
UNION SELECT 'feeder', asset_id, 0 FROM store.assets_rows SEMI JOIN store.ranked_files USING (file_id)
