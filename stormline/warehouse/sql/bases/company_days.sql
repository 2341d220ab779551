SELECT local_date, log, company, bool_or(has_customers) AS has_customers, min(first_restored) AS first_restored
FROM store.outage_days
WHERE company NOTNULL
GROUP BY ALL
ORDER BY ALL
