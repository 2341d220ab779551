SELECT local_date, min(timezone($timezone::VARCHAR, first_end))::DATE AS first_restored
FROM (SELECT local_date, min(ended_at) AS first_end FROM outages GROUP BY ALL)
GROUP BY ALL
