SELECT
    w.period_start AS month_start, w.days AS days_covered, w.saidi_minutes, w.saifi, w.caidi_minutes,
    x.saidi_minutes AS saidi_minutes_excl_med, x.saifi AS saifi_excl_med, x.caidi_minutes AS caidi_minutes_excl_med,
    w.customers_interrupted, w.customer_minutes,
    x.customers_interrupted AS customers_interrupted_excl_med, x.customer_minutes AS customer_minutes_excl_med
FROM reliability_indices w
LEFT JOIN reliability_indices x
    ON x.period = 'month' AND x.dimension = 'system' AND x.period_start = w.period_start AND NOT x.includes_major_events
WHERE w.period = 'month' AND w.dimension = 'system' AND w.includes_major_events
ORDER BY month_start
