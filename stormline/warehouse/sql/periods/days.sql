-- Unflagged figures leave out the outages of uncertain size.
SELECT
    * EXCLUDE (basis),
    store.saidi(customer_minutes, customers_served) AS saidi_minutes,
    store.saifi(customers_interrupted, customers_served) AS saifi,
    store.saidi(customer_minutes_excl_med, customers_served) AS saidi_minutes_excl_med,
    store.saifi(customers_interrupted_excl_med, customers_served) AS saifi_excl_med,
    store.saidi((customer_minutes - flagged_minutes), customers_served) AS unflagged_saidi_minutes,
    store.saifi((customers_interrupted - flagged_customers), customers_served) AS unflagged_saifi,
    store.saidi((customer_minutes_excl_med - flagged_minutes_excl_med), customers_served) AS unflagged_saidi_minutes_excl_med,
    store.saifi((customers_interrupted_excl_med - flagged_customers_excl_med), customers_served) AS unflagged_saifi_excl_med
FROM store.period_days
WHERE basis IS NOT DISTINCT FROM $basis::VARCHAR AND local_date <= $last_day
ORDER BY local_date
