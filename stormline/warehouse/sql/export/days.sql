SELECT
    local_date, year(local_date)::INTEGER AS year, date_trunc('month', local_date)::DATE AS month_start, is_covered,
    customers_served, med_threshold_minutes, is_major_event_day, is_classed AND NOT is_major_event_day AS is_ordinary_day,
    customer_minutes IS NOT NULL AS has_customer_counts
FROM store.period_days
WHERE basis IS NULL
ORDER BY local_date
