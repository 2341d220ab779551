SELECT local_date, first(outage_id ORDER BY customer_minutes DESC NULLS LAST, outage_id) AS outage_id
FROM store.interruption_rows
WHERE local_date IN (SELECT local_date FROM wanted)
GROUP BY ALL
