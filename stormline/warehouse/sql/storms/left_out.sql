SELECT count(*) AS steps, sum(customers)::BIGINT AS customers
FROM store.interruption_rows
WHERE is_size_uncertain AND NOT is_planned AND local_date BETWEEN $first_day AND $last_day
    AND started_at BETWEEN $started_at AND $last_started_at AND $region IN ('all', region)
