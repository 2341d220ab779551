FROM storms
WHERE region = coalesce($region::VARCHAR, 'all')
    AND storm_id IN (SELECT storm_id FROM store.storm_days WHERE local_date BETWEEN $first_day AND $last_day)
ORDER BY rank, started_at
