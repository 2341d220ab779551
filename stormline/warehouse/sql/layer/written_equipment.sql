-- Each way in which equipment or a class of asset is written. The asset list's spelling counts first.
SELECT spelling, 1 AS standing FROM store.logged_names WHERE kind = 'equipment'
UNION SELECT spelling, 2 FROM store.corrected_names WHERE kind = 'equipment'
UNION SELECT asset_class, 0 FROM store.assets_rows SEMI JOIN store.ranked_files USING (file_id) WHERE asset_class NOTNULL
