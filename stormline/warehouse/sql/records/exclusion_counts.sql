-- How many steps and events each exclusion removed.
SELECT e.id, count(o.outage_id) AS steps, count(*) FILTER (o.is_first_step) AS events
FROM (SELECT DISTINCT id, local_date FROM exclusions) e
LEFT JOIN excluded_outages o ON e.id = o.outage_id AND (e.local_date IS NULL OR e.local_date = o.local_date)
GROUP BY e.id, e.local_date
ORDER BY e.id
