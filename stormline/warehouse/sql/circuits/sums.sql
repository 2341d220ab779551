-- Follows rows.sql.
-- What an outage has beyond these sizes says less about its circuit than the rest does.
SET VARIABLE large = (
    WITH earlier AS NOT MATERIALIZED (FROM store.interruption_rows WHERE local_date < getvariable('end_day'))
    SELECT {'customers': quantile_disc(customers, 0.99), 'minutes': quantile_disc(customer_minutes, 0.99)}
    FROM earlier WHERE hash(started_at) % greatest((SELECT count(*) FROM earlier) // 200000, 1) = 0
);
CREATE OR REPLACE TEMP VIEW circuit_sizes AS
SELECT
    *, greatest(customers - getvariable('large').customers, 0) AS excess_customers,
    greatest(customer_minutes - getvariable('large').minutes, 0) AS excess_customer_minutes
FROM circuit_rows;

SELECT
    circuit, is_unnamed, region, cause_category, is_major_event_day, is_own_failure,
    count(*) FILTER (is_first_step) AS outages, count(*) FILTER (is_first_step AND is_sized) AS sized,
    coalesce(sum(customers) FILTER (is_sized), 0)::DOUBLE AS customers,
    coalesce(sum(store.exact(customer_minutes)) FILTER (is_sized), 0) / 1e6 AS customer_minutes,
    coalesce(sum(excess_customers) FILTER (is_sized), 0)::DOUBLE AS excess_customers,
    coalesce(sum(store.exact(excess_customer_minutes)) FILTER (is_sized), 0) / 1e6 AS excess_customer_minutes,
    coalesce(sum(store.exact(event_minutes)) FILTER (is_sized), 0) / 1e6 AS minutes,
    coalesce(sum(store.exact(customer_minutes)) FILTER (NOT is_sized), 0) / 1e6 AS flagged_customer_minutes,
    coalesce(max(customers) FILTER (is_sized), 0) AS largest, min(local_date) AS first_day, max(local_date) AS last_day
FROM circuit_sizes
GROUP BY ALL
