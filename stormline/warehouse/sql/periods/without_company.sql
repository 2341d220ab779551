SELECT coalesce(sum(outages), 0)::BIGINT AS outages, coalesce(sum(minute_millionths), 0) / 1e6 AS customer_minutes
FROM store.outage_days
WHERE company IS NULL AND has_customers AND local_date BETWEEN $first_day AND $last_day
