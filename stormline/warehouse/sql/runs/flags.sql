SELECT message AS flag, count(*) AS row_count, list_slice(list(outage_id ORDER BY duration_minutes DESC NULLS LAST, outage_id), 1, 5) AS examples
FROM store.outage_flags
GROUP BY ALL
ORDER BY row_count DESC, flag
LIMIT 20
