SELECT local_date, region, is_major_event, count(*) AS sample_size, sum(customers)::BIGINT AS customers,
    coalesce(sum(store.exact(customer_minutes)), 0) / 1e6 AS customer_minutes
FROM basis_outages
WHERE basis = $basis
GROUP BY ALL
ORDER BY ALL
