SELECT
    local_date, region, feeder, cause_category, is_interruption::INTEGER AS interruptions,
    CASE WHEN is_interruption THEN customers ELSE customers * 0 END AS customers_interrupted,
    coalesce(CASE WHEN is_interruption THEN store.exact(customer_minutes) END, customers * 0) AS minute_millionths,
    coalesce(momentary_interruptions, 0) AS momentary_interruptions,
    is_open::INTEGER AS open_outages, store.exact(customers * open_minutes) AS open_minute_millionths
FROM main.outages
WHERE is_counted
