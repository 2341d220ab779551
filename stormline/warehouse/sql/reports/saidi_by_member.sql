-- Over the given days, which carry their own denominators.
SELECT
    year(local_date) AS year, if(grouping(cause_category) = 0, 'cause', 'region') AS dimension,
    coalesce(cause_category, region) AS member,
    coalesce(sum(o.customer_minutes), 0) / any_value(d.customers_served) AS saidi_minutes
FROM outages o
JOIN days d USING (local_date)
WHERE is_counted AND is_sustained AND local_date BETWEEN $first_day AND $last_day
GROUP BY GROUPING SETS ((year, cause_category), (year, region))
ORDER BY ALL
