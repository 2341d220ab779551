WITH totals AS (
    SELECT
        date_trunc('month', o.local_date)::DATE AS month_start, feeder, includes_major_events,
        count(*) FILTER (is_sustained) AS sample_size,
        sum(CASE WHEN is_sustained THEN customers ELSE customers * 0 END)::BIGINT AS interrupted,
        sum(coalesce(CASE WHEN is_sustained THEN (o.customer_minutes * 1e6)::HUGEINT END, customers * 0)) / 1e6 AS minutes,
        coalesce(sum(customers) FILTER (NOT is_sustained), 0) AS momentary
    FROM outages o
    JOIN daily_reliability d ON d.local_date = o.local_date
    JOIN (VALUES (true), (false)) m(includes_major_events)
        ON includes_major_events OR (NOT is_major_event_day AND med_threshold_minutes IS NOT NULL)
    WHERE is_counted AND feeder IS NOT NULL
    GROUP BY 1, 2, 3
)
SELECT
    month_start, feeder, t.includes_major_events, t.sample_size, interrupted AS customers_interrupted,
    minutes AS customer_minutes, minutes / own.customers_served AS saidi_minutes, interrupted / own.customers_served AS saifi,
    CASE WHEN s.customers_served IS NOT NULL THEN minutes / nullif(interrupted, 0) END AS caidi_minutes,
    1 - minutes / own.customers_served / (s.days * 1440) AS asai,
    CASE WHEN s.maifi IS NOT NULL THEN momentary / own.customers_served END AS maifi,
    minutes / s.customers_served AS system_saidi_minutes, interrupted / s.customers_served AS system_saifi
FROM totals t
JOIN reliability_indices s ON s.period_start = month_start AND s.includes_major_events = t.includes_major_events
    AND s.period = 'month' AND s.dimension = 'system'
LEFT JOIN store.member_customers own ON own.year = year(month_start) AND own.dimension = 'feeder' AND own.member = feeder
