WITH recent AS NOT MATERIALIZED (
    SELECT *, coalesce(customer_id, '') AS customer
    FROM outages
    WHERE local_date >= $first_day::DATE - 1 AND is_counted AND feeder IS NOT NULL
), momentary AS (
    SELECT feeder, customer, started_at, local_date, region, cause_category, customers
    FROM recent
    WHERE NOT is_sustained AND customers IS NOT NULL
), sustained AS (  -- only one that begins within minutes matters, so that day's and the next's are enough
    SELECT r.feeder, r.customer, r.started_at
    FROM recent r
    SEMI JOIN (SELECT feeder, unnest([local_date, local_date + 1]) AS local_date FROM momentary) m
        ON m.local_date = r.local_date AND m.feeder = r.feeder
    WHERE is_sustained
)
SELECT dense_rank() OVER (ORDER BY m.feeder, m.customer) AS place, m.* EXCLUDE (customer), s.started_at AS next_sustained_at
FROM momentary m
ASOF LEFT JOIN sustained s ON s.feeder = m.feeder AND s.customer = m.customer AND s.started_at >= m.started_at
