-- Forced outages by day: of each treated feeder or region, and of all the others together.
WITH named AS (
    SELECT local_date, lower(if($by_feeder, feeder, region)) AS member
    FROM store.sustained_events
    WHERE is_own_failure AND ($causes::VARCHAR[] IS NULL OR list_contains($causes::VARCHAR[], cause_category))
)
SELECT local_date, treated.member, count(*) AS outages
FROM named LEFT JOIN treated USING (member)
WHERE named.member IS NOT NULL
GROUP BY ALL
ORDER BY ALL
