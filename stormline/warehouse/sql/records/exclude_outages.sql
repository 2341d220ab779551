-- Returns how many events each exclusion removed.
INSERT INTO excluded_outages BY NAME
SELECT o.*, e.reason AS exclusion_reason
FROM outages o
JOIN exclusions e ON e.id = o.outage_id AND (e.local_date IS NULL OR e.local_date = o.local_date)
QUALIFY row_number() OVER (PARTITION BY o.rowid ORDER BY e.reason) = 1;

DELETE FROM outages o USING exclusions e
WHERE e.id = o.outage_id AND (e.local_date IS NULL OR e.local_date = o.local_date);

SELECT e.id, count(o.outage_id) AS steps, count(*) FILTER (o.is_first_step) AS events
FROM (SELECT DISTINCT id, local_date FROM exclusions) e
LEFT JOIN excluded_outages o ON e.id = o.outage_id AND (e.local_date IS NULL OR e.local_date = o.local_date)
GROUP BY e.id, e.local_date
ORDER BY e.id
