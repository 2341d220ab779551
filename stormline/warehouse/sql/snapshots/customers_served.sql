-- Follows indices/customers_served.sql. A table by county may be of the whole country, so only the counties of the
-- snapshots are summed. If one lacks its count, the sum would be too small, and there is none.
CREATE OR REPLACE TEMP TABLE matched AS
SELECT y.year, s.region, coalesce(max(c.customers_served), any_value(s.customers_served) FILTER ($from_log)) AS customers_served
FROM snapshot_regions s
JOIN name_keys own ON own.spelling = s.region
CROSS JOIN (SELECT DISTINCT year(local_date) AS year FROM days) y
LEFT JOIN (SELECT *, regexp_replace(name_key, '^0+', '') AS name FROM customers_served JOIN name_keys ON spelling = region) c
    ON c.year = y.year AND c.name IN (s.code, own.name_key)
GROUP BY y.year, s.region;

DELETE FROM customers_served WHERE year IN (SELECT year FROM matched WHERE customers_served > 0)
    OR year IN (SELECT year FROM customers_served WHERE region IS NOT NULL) AND EXISTS (FROM snapshot_regions WHERE region <> 'all');
INSERT INTO customers_served
FROM matched WHERE customers_served > 0 AND region <> 'all'
UNION ALL
SELECT year, NULL, sum(customers_served) FROM matched GROUP BY year HAVING bool_and(coalesce(customers_served, 0) > 0);

SELECT DISTINCT region FROM matched WHERE year NOT IN (SELECT year FROM customers_served WHERE region IS NULL) AND customers_served IS NULL ORDER BY region
