-- Follows sums.sql. Each outage of the circuits in `sampled`.
SELECT
    circuit, local_date, is_major_event_day, is_own_failure, bool_and(is_sized) AS is_sized,
    coalesce(sum(customers), 0)::DOUBLE AS customers, coalesce(sum(store.exact(customer_minutes)), 0) / 1e6 AS customer_minutes,
    sum(excess_customers)::DOUBLE AS excess_customers, sum(store.exact(excess_customer_minutes)) / 1e6 AS excess_customer_minutes,
    coalesce(max(event_minutes), 0) AS minutes
FROM circuit_sizes SEMI JOIN sampled USING (circuit)
GROUP BY circuit, local_date, is_major_event_day, is_own_failure, outage_id
HAVING bool_or(is_first_step)
ORDER BY ALL
