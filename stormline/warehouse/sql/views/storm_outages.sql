-- Joined by day first, as a join on a range of time alone is slow.
WITH days AS (
    SELECT storm_id, region, started_at, last_started_at, local_date + unnest(range(ceil((epoch(last_started_at) - epoch(started_at)) / 86400)::INTEGER + 2))::INTEGER AS local_date
    FROM storms
)
SELECT o.*, storm_id FROM store.storm_rows o JOIN (FROM days WHERE region = 'all') s USING (local_date)
WHERE o.started_at BETWEEN s.started_at AND s.last_started_at
UNION ALL
SELECT o.*, storm_id FROM store.storm_rows o JOIN (FROM days WHERE region <> 'all') s USING (local_date, region)
WHERE o.started_at BETWEEN s.started_at AND s.last_started_at
