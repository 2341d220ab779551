SELECT
    outage_id, started_local, ended_local, customers, customer_minutes, cause, region, feeder, flags, exclusion_reason,
    source_file, source_part, source_row
FROM (FROM outages UNION ALL BY NAME FROM excluded_outages)
WHERE store.id_key(outage_id) = store.id_key($outage_id::VARCHAR)
ORDER BY started_at, ended_at, source_row
