SELECT
    local_date, customers_interrupted, customer_minutes, customers_served, saidi_minutes, med_threshold_minutes,
    store.exceeds(saidi_minutes, med_threshold_minutes) AS is_met
FROM days
ORDER BY local_date
