SELECT count(*) FILTER (is_first_step) AS outages, sum(customers)::BIGINT AS customers
FROM store.period_outages
WHERE basis IS NOT DISTINCT FROM $basis::VARCHAR AND local_date BETWEEN $first_day AND $last_day AND duration_minutes IS NULL
