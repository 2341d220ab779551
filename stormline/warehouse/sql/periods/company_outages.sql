-- The ids of these companies' outages that the register names.
SELECT DISTINCT outage_id
FROM (SELECT outage_id, company FROM outages UNION ALL SELECT outage_id, company FROM excluded_outages)
WHERE list_contains($companies::VARCHAR[], company) AND outage_id IN (SELECT unnest($ids::VARCHAR[]))
ORDER BY ALL
