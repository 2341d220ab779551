-- The SAIDI of `minutes`. A threshold that rests on the year's own days was not known at the time.
SELECT
    local_date, store.saidi(customer_minutes, customers_served) AS saidi_minutes,
    if(year(history_last_day) < t.year, med_threshold_minutes, NULL) AS med_threshold_minutes, is_provisional,
    store.exceeds(saidi_minutes, if(year(history_last_day) < t.year, t.med_threshold_minutes, NULL)) AS is_major_event_day
FROM minutes
LEFT JOIN (FROM customers_served WHERE region IS NULL) c ON c.year = year(local_date)
LEFT JOIN med_thresholds t ON t.year = year(local_date)
ORDER BY local_date
