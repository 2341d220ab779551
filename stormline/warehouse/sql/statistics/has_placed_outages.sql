SELECT count(*) > 0 AS has_any
FROM outages
WHERE nullif(region, 'all') IS NULL AND latitude IS NOT NULL AND longitude IS NOT NULL AND local_date >= $since
