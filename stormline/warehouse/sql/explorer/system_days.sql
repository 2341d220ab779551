SELECT local_date, NULL::BIGINT AS sustained_outages, customers_interrupted, customer_minutes, saidi_minutes,
    saidi_minutes * (is_major_event_day IS NOT TRUE)::INTEGER AS saidi_minutes_excl_med, coalesce(is_major_event_day, false) AS is_major_event
FROM daily_reliability
WHERE local_date BETWEEN $first_day AND $last_day
