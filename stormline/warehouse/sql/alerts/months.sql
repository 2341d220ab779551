SELECT
    basis, date_trunc('month', local_date)::DATE AS first_day,
    sum(store.saidi(customer_minutes, customers_served)) AS saidi_minutes,
    sum(store.saifi(customers_interrupted, customers_served)) AS saifi,
    sum(store.saidi(customer_minutes_excl_med, customers_served)) AS saidi_minutes_excl_med
FROM store.period_days
WHERE basis IS NULL OR basis IN (SELECT basis FROM store.basis_rules WHERE is_of_company)
GROUP BY ALL
ORDER BY first_day DESC, basis NULLS FIRST
