-- Each day from $first_day on, once for every row of reliability_indices that it counts in.
CREATE OR REPLACE TEMP TABLE period_days AS
SELECT local_date, period, date_trunc(period, local_date)::DATE AS period_start, includes_major_events, is_covered,
    customer_minutes IS NOT NULL AS has_customers
FROM daily_reliability, (VALUES ('month'), ('year')) p(period), (VALUES (true), (false)) m(includes_major_events)
WHERE local_date >= $first_day AND (is_covered OR customer_minutes IS NOT NULL
    OR (outages > 0 AND year(local_date) NOT IN (SELECT year(local_date) FROM daily_reliability WHERE customer_minutes IS NOT NULL)))
    AND (includes_major_events OR (NOT is_major_event_day AND med_threshold_minutes IS NOT NULL));

-- Which inputs a year's log has. An index is given only if every row that it needs has them.
CREATE OR REPLACE TEMP TABLE year_inputs AS
SELECT
    year(local_date) AS year,
    bool_or(NOT is_sustained AND customers IS NOT NULL) AS has_momentary,
    has_momentary AND bool_and(is_sustained OR customers IS NULL OR coalesce(device, feeder) IS NOT NULL) AS has_sequences,
    bool_and(NOT is_sustained OR load_kva IS NOT NULL) AND $connected_kva IS NOT NULL AS has_kva,
    bool_and(NOT is_sustained OR (customer_id IS NOT NULL AND customers = 1)) AND bool_or(customer_id IS NOT NULL) AS has_customer_ids,
    bool_or(region IS NOT NULL) AS has_regions,
    bool_or(feeder IS NOT NULL) AS has_feeders
FROM outages
WHERE is_counted AND local_date >= $first_day
GROUP BY ALL;

CREATE OR REPLACE TEMP TABLE periods AS
SELECT *, max(days) OVER (PARTITION BY period, period_start) AS all_days
FROM (
    SELECT period, period_start, includes_major_events, year(period_start) AS year, count(*)::INTEGER AS days,
        bool_or(has_customers) AS has_customers
    FROM period_days
    GROUP BY ALL
);

DELETE FROM reliability_indices WHERE period_start >= $first_day
