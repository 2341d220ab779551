-- Each of a basis's major events that reaches into the period, with its outages of the period.
WITH events AS (
    SELECT *, row_number() OVER (ORDER BY started_at, region, rule, ended_at) AS event
    FROM basis_major_events WHERE basis = $basis AND ended_at > $starts_at AND started_at < $ends_at
), causes AS (
    SELECT event, cause_category, sum(customers) AS customers, coalesce(sum(store.exact(customer_minutes)), 0) AS minutes
    FROM store.period_outages o
    JOIN events e ON o.started_at >= e.started_at AND o.started_at < e.ended_at AND (e.region IS NULL OR e.region = o.region)
    WHERE o.basis = $basis AND local_date BETWEEN $first_day AND $last_day AND is_major_event
    GROUP BY ALL
)
SELECT
    basis, region, started_at, ended_at, rule, value, threshold, (epoch(ended_at) - epoch(started_at)) / 3600 AS hours,
    coalesce(customers, 0)::BIGINT AS customers_interrupted, coalesce(minutes, 0) / 1e6 AS customer_minutes, main_cause
FROM events LEFT JOIN (
    SELECT event, sum(customers) AS customers, sum(minutes) AS minutes, first(cause_category ORDER BY minutes DESC, cause_category) AS main_cause
    FROM causes GROUP BY event
) USING (event)
ORDER BY event
