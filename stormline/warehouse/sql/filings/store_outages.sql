INSERT INTO store.filed_outages BY NAME
SELECT *, $version AS version
FROM store.reported_outages
WHERE year = year($period_start::DATE) AND basis IS NOT DISTINCT FROM $basis::VARCHAR AND period_start = $period_start
