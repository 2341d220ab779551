FROM storms
WHERE region = coalesce($region::VARCHAR, 'all') AND local_date <= $last_day
    AND timezone($timezone::VARCHAR, last_started_at)::DATE >= $first_day
ORDER BY rank, started_at
