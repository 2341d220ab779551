SELECT local_date, count(*) FILTER (is_first_step) AS sustained_outages, sum(customers)::BIGINT AS customers_interrupted,
    sum(customer_minutes) AS customer_minutes, sum(saidi_minutes) AS saidi_minutes,
    sum(if(is_major_event, saidi_minutes * 0, saidi_minutes)) AS saidi_minutes_excl_med, bool_or(is_major_event) AS is_major_event
FROM chosen
GROUP BY local_date
