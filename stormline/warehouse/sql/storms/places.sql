-- Follows describe.sql. Snapshots have no outages, so their storms have their own span in every region.
SELECT storm_id, region, min(first_at) AS first_at, max(last_at) AS last_at FROM store.storm_sums GROUP BY ALL
UNION ALL
SELECT DISTINCT storm_id, r.region, started_at, last_started_at
FROM storms s JOIN region_stations r ON s.region IN ('all', r.region)
WHERE outages IS NULL
