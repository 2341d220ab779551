SELECT local_date, first(outage_id ORDER BY customer_minutes DESC NULLS LAST, outage_id) AS outage_id
FROM outages
WHERE is_counted AND is_sustained AND local_date IN (SELECT local_date FROM wanted)
GROUP BY ALL
