-- Exclusions and acceptances are listed with the year that they bear on, so that one leaves the other years' reports alone.
FROM settings WHERE NOT regexp_matches(setting, '^(exclude|check\.accept|exclusion_requests.*\.text)\b')
