WITH recent AS (
    SELECT * FROM outages WHERE local_date >= $first_day::DATE - 1 AND is_counted AND feeder IS NOT NULL
), momentary AS (
    SELECT feeder, coalesce(customer_id, '') AS customer, started_at, local_date, region, cause_category, customers
    FROM recent
    WHERE NOT is_sustained AND customers IS NOT NULL
), sustained AS (
    SELECT feeder, coalesce(customer_id, '') AS customer, started_at, local_date FROM recent WHERE is_sustained
)
SELECT dense_rank() OVER (ORDER BY m.feeder, m.customer) AS place, m.* EXCLUDE (customer), s.started_at AS next_sustained_at
FROM momentary m
ASOF LEFT JOIN sustained s ON s.feeder = m.feeder AND s.customer = m.customer AND s.started_at >= m.started_at
