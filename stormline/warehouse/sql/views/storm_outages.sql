-- Joined by day first, as a join on a range of time alone is slow.
SELECT o.*, storm_id FROM store.storm_rows o JOIN (FROM store.storm_days WHERE region = 'all') s USING (local_date)
WHERE o.started_at BETWEEN s.started_at AND s.last_started_at
UNION ALL
SELECT o.*, storm_id FROM store.storm_rows o JOIN (FROM store.storm_days WHERE region <> 'all') s USING (local_date, region)
WHERE o.started_at BETWEEN s.started_at AND s.last_started_at
