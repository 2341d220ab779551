SELECT CASE $dimension WHEN 'region' THEN region WHEN 'feeder' THEN feeder ELSE cause END AS member,
    count(*) FILTER (is_first_step) AS sustained_outages, sum(customers)::BIGINT AS customers_interrupted,
    sum(customer_minutes) AS customer_minutes,
    -- Never the sum of only some years, beside the customer-minutes of all.
    if(count(saidi_minutes) = count(customer_minutes), sum(saidi_minutes), NULL) AS saidi_minutes,
    if(count(saidi_minutes) = count(customer_minutes), sum(if(is_major_event, saidi_minutes * 0, saidi_minutes)), NULL) AS saidi_minutes_excl_med
FROM chosen
GROUP BY member
ORDER BY customer_minutes DESC NULLS LAST, sustained_outages DESC, member
