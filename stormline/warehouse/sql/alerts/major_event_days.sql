SELECT
    basis, local_date, store.saidi(customer_minutes, customers_served) AS saidi_minutes, med_threshold_minutes,
    customers_interrupted
FROM store.period_days
WHERE is_major_event_day AND (basis IS NULL OR basis IN (SELECT basis FROM store.basis_rules WHERE is_of_company))
ORDER BY local_date DESC, basis NULLS FIRST
