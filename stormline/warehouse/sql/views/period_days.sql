WITH of_bases AS (
    SELECT
        basis, local_date, sum(sample_size) AS outages, bool_or(is_major_event) AS is_major_event_day,
        sum(customers) AS customers, sum(store.exact(customer_minutes)) AS minutes,
        sum(customers) FILTER (NOT is_major_event) AS ordinary_customers,
        sum(store.exact(customer_minutes)) FILTER (NOT is_major_event) AS ordinary_minutes
    FROM store.basis_days
    GROUP BY basis, local_date
), days AS (
    SELECT
        NULL::VARCHAR AS basis, local_date, is_covered, med_threshold_minutes IS NOT NULL AS is_classed, is_major_event_day,
        med_threshold_minutes, customers_served, outages, customers_interrupted, customer_minutes,
        customers_interrupted * (NOT is_major_event_day)::INTEGER AS ordinary_customers,
        customer_minutes * (NOT is_major_event_day)::INTEGER AS ordinary_minutes
    FROM main.daily_reliability
    UNION ALL
    SELECT
        c.basis, c.local_date, is_covered, is_classed, coalesce(is_major_event_day, false), med_threshold_minutes, customers_served,
        coalesce(outages, 0)::BIGINT,
        CASE WHEN has_customers THEN coalesce(customers, 0)::BIGINT END, CASE WHEN has_customers THEN coalesce(minutes, 0) / 1e6 END,
        CASE WHEN has_customers THEN coalesce(ordinary_customers, 0)::BIGINT END, CASE WHEN has_customers THEN coalesce(ordinary_minutes, 0) / 1e6 END
    FROM store.basis_calendar c LEFT JOIN of_bases b ON b.basis = c.basis AND b.local_date = c.local_date
), flagged AS (
    SELECT
        basis, local_date, sum(customers) AS customers, sum(store.exact(customer_minutes)) AS minutes,
        sum(customers) FILTER (NOT is_major_event) AS ordinary_customers,
        sum(store.exact(customer_minutes)) FILTER (NOT is_major_event) AS ordinary_minutes
    FROM store.period_outages
    WHERE is_size_uncertain
    GROUP BY basis, local_date
)
SELECT
    d.* EXCLUDE (ordinary_customers, ordinary_minutes),
    CASE WHEN is_classed THEN d.ordinary_customers END AS customers_interrupted_excl_med,
    CASE WHEN is_classed THEN d.ordinary_minutes END AS customer_minutes_excl_med,
    coalesce(f.customers, 0)::BIGINT AS flagged_customers, coalesce(f.minutes, 0) / 1e6 AS flagged_minutes,
    coalesce(f.ordinary_customers, 0)::BIGINT AS flagged_customers_excl_med, coalesce(f.ordinary_minutes, 0) / 1e6 AS flagged_minutes_excl_med
FROM days d LEFT JOIN flagged f ON f.basis IS NOT DISTINCT FROM d.basis AND f.local_date = d.local_date
