SELECT
    * EXCLUDE (customers, customers_excl_med),
    customers AS customers_interrupted, customers_excl_med AS customers_interrupted_excl_med,
    store.saidi(customer_minutes, customers_served) AS saidi_minutes,
    store.saifi(customers, customers_served) AS saifi,
    store.caidi(customer_minutes, customers) AS caidi_minutes,
    store.saidi(customer_minutes_excl_med, customers_served) AS saidi_minutes_excl_med,
    store.saifi(customers_excl_med, customers_served) AS saifi_excl_med,
    store.caidi(customer_minutes_excl_med, customers_excl_med) AS caidi_minutes_excl_med
FROM totals
ORDER BY period_start
