SELECT DISTINCT unnest([region, state]) AS spelling FROM (SELECT DISTINCT region, state FROM store.snapshots_rows)
