WITH placed AS (
    SELECT local_date, 'region' AS dimension, region AS member, is_sustained, customers, customer_minutes
    FROM outages WHERE is_counted AND region IS NOT NULL
    UNION ALL
    SELECT local_date, 'feeder', feeder, is_sustained, customers, customer_minutes
    FROM outages WHERE is_counted AND feeder IS NOT NULL
    UNION ALL
    SELECT local_date, 'cause', cause_category, is_sustained, customers, customer_minutes FROM outages WHERE is_counted
), totals AS (
    SELECT
        local_date, dimension, member,
        count(*) FILTER (is_sustained) AS sample_size,
        sum(CASE WHEN is_sustained THEN customers ELSE customers * 0 END)::BIGINT AS interrupted,
        sum(CASE WHEN is_sustained AND customer_minutes IS NOT NULL THEN customer_minutes ELSE customers * 0 END) AS minutes,
        coalesce(sum(customers) FILTER (NOT is_sustained), 0) AS momentary
    FROM placed
    GROUP BY local_date, dimension, member
), served AS (
    SELECT t.*, d.is_major_event_day, d.customers_served AS system_served, y.maifi IS NOT NULL AS has_momentary,
        CASE WHEN t.dimension = 'cause' THEN d.customers_served ELSE m.customers_served END AS own_served
    FROM totals t
    JOIN daily_reliability d ON d.local_date = t.local_date
    LEFT JOIN store.member_customers m ON m.year = year(t.local_date) AND m.dimension = t.dimension AND m.member = t.member
    LEFT JOIN reliability_indices y ON year(y.period_start) = year(t.local_date)
        AND y.period = 'year' AND y.dimension = 'system' AND y.includes_major_events
)
SELECT
    local_date, dimension, member, is_major_event_day, sample_size,
    interrupted AS customers_interrupted, minutes AS customer_minutes,
    minutes / own_served AS saidi_minutes, interrupted / own_served AS saifi,
    CASE WHEN system_served IS NOT NULL THEN minutes / nullif(interrupted, 0) END AS caidi_minutes,
    CASE WHEN has_momentary THEN momentary / own_served END AS maifi,
    minutes / system_served AS system_saidi_minutes, interrupted / system_served AS system_saifi
FROM served
