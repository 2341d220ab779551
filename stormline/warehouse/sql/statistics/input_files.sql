-- A digest of each kind's files, as a list of years of nightly exports would dwarf the set.
SELECT kind, count(*) AS files, sha256(string_agg(sha256, '' ORDER BY sha256)) AS sha256
FROM source_files
WHERE status = 'current' AND kind IN ('outages', 'weather', 'assets')
GROUP BY ALL
ORDER BY ALL
