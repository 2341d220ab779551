-- Without major events.
SELECT feeder, cause_category, coalesce(sum(store.exact(customer_minutes)), 0) / 1e6 AS customer_minutes
FROM store.period_outages
WHERE basis IS NOT DISTINCT FROM $basis::VARCHAR AND local_date BETWEEN $first_day AND $last_day AND NOT is_major_event AND feeder IN (SELECT unnest($feeders::VARCHAR[]))
GROUP BY ALL
ORDER BY feeder, customer_minutes DESC, cause_category
