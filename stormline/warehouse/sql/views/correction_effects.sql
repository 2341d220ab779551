SELECT
    correction_id, local_date, store.saidi(coalesce(customer_minutes, 0), customers_served) AS saidi_minutes,
    store.saifi(coalesce(customers_interrupted, 0), customers_served) AS saifi
FROM store.correction_days LEFT JOIN (FROM main.customers_served WHERE region IS NULL) ON year = year(local_date)
