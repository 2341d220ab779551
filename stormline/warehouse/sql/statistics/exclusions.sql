SELECT DISTINCT outage_id AS id, exclusion_reason AS reason, local_date::VARCHAR AS local_date
FROM excluded_outages
WHERE local_date < $end_day
ORDER BY ALL
