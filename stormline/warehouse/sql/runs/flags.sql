SELECT flag, count(*) AS row_count, list_slice(list(outage_id ORDER BY duration_minutes DESC NULLS LAST, outage_id), 1, 5) AS examples
FROM (SELECT unnest(string_split(flags, '; ')) AS flag, outage_id, duration_minutes FROM outages WHERE is_flagged)
GROUP BY ALL
ORDER BY row_count DESC, flag
LIMIT 20
