-- Over the given days.
SELECT
    year(local_date) AS year, if(grouping(cause_category) = 0, 'cause', 'region') AS dimension,
    coalesce(cause_category, region) AS member,
    store.saidi(coalesce(sum(store.exact(o.customer_minutes)), 0) / 1e6, any_value(d.customers_served)) AS saidi_minutes
FROM store.interruption_rows o
JOIN (FROM daily_reliability WHERE list_contains($days::DATE[], local_date)) d USING (local_date)
WHERE local_date BETWEEN $first_day AND $last_day
GROUP BY GROUPING SETS ((year, cause_category), (year, region))
ORDER BY ALL
