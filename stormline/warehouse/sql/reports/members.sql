SELECT
    w.member, w.sample_size, w.customers_interrupted, w.customer_minutes, w.customers_served, w.system_saidi_minutes,
    w.system_saifi, w.saidi_minutes, w.saifi, w.caidi_minutes, x.system_saidi_minutes AS system_saidi_minutes_excl_med,
    x.saidi_minutes AS saidi_minutes_excl_med, x.saifi AS saifi_excl_med
FROM (FROM reliability_indices WHERE includes_major_events) w
LEFT JOIN reliability_indices x ON NOT x.includes_major_events AND x.member IS NOT DISTINCT FROM w.member
    AND x.period = 'year' AND x.period_start = make_date($year, 1, 1) AND x.dimension = $dimension
WHERE w.period = 'year' AND w.period_start = make_date($year, 1, 1) AND w.dimension = $dimension AND w.sample_size > 0
ORDER BY w.customer_minutes DESC NULLS LAST, w.sample_size DESC, w.member
