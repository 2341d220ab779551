WITH recent AS NOT MATERIALIZED (
    SELECT *, coalesce(customer_id, '') AS customer, coalesce(feeder, device) AS circuit
    FROM outages
    WHERE local_date >= $first_day::DATE - 1 AND is_counted AND customers IS NOT NULL AND circuit IS NOT NULL
), momentary AS (
    SELECT row_number() OVER () AS operation, circuit, feeder, device, customer, started_at, local_date, region, cause_category, customers
    FROM recent
    WHERE NOT is_sustained
), lockouts AS (
    SELECT operation, sum(s.customers) AS locked_out, bool_or(s.device = m.device) AS is_same_device
    FROM (SELECT *, unnest([local_date, local_date + 1]) AS day FROM momentary) m
    JOIN recent s ON s.local_date = m.day AND s.circuit = m.circuit AND s.customer = m.customer
    WHERE s.is_sustained AND epoch_us(s.started_at) - epoch_us(m.started_at) BETWEEN 0 AND 300e6
        AND coalesce(s.device = m.device, true)
    GROUP BY ALL
)
SELECT
    dense_rank() OVER (ORDER BY circuit, device, customer) AS place, feeder, started_at, local_date, region, cause_category,
    customers, coalesce(locked_out, 0)::BIGINT AS locked_out_customers, coalesce(is_same_device, false) AS is_device_locked_out
FROM momentary LEFT JOIN lockouts USING (operation)
