WITH totals AS (
    SELECT
        date_trunc('month', o.local_date)::DATE AS month_start, feeder, includes_major_events,
        sum(interruptions)::BIGINT AS sample_size, sum(o.customers_interrupted)::BIGINT AS interrupted,
        sum(minute_millionths) / 1e6 AS minutes, sum(momentary_interruptions) AS momentary
    FROM store.counted_outages o
    JOIN daily_reliability d ON d.local_date = o.local_date
    JOIN (VALUES (true), (false)) m(includes_major_events)
        ON includes_major_events OR (NOT is_major_event_day AND med_threshold_minutes IS NOT NULL)
    WHERE feeder IS NOT NULL
    GROUP BY 1, 2, 3
)
SELECT
    month_start, feeder, t.includes_major_events, t.sample_size, interrupted AS customers_interrupted,
    minutes AS customer_minutes, store.saidi(minutes, own.customers_served) AS saidi_minutes,
    store.saifi(interrupted, own.customers_served) AS saifi,
    CASE WHEN s.customers_served IS NOT NULL THEN store.caidi(minutes, interrupted) END AS caidi_minutes,
    store.asai(store.saidi(minutes, own.customers_served), s.days) AS asai,
    CASE WHEN year(month_start) IN (FROM store.momentary_years) THEN store.maifi(momentary, own.customers_served) END AS maifi,
    store.saidi(minutes, s.customers_served) AS system_saidi_minutes, store.saifi(interrupted, s.customers_served) AS system_saifi
FROM totals t
JOIN reliability_indices s ON s.period_start = month_start AND s.includes_major_events = t.includes_major_events
    AND s.period = 'month' AND s.dimension = 'system'
LEFT JOIN store.member_customers own ON own.year = year(month_start) AND own.dimension = 'feeder' AND own.member = feeder
