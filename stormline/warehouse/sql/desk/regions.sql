SELECT DISTINCT region FROM outages WHERE started_at <= $as_of AND region IS NOT NULL ORDER BY region
