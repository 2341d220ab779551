DELETE FROM store.member_customers WHERE year >= year($first_day::DATE);
INSERT INTO store.member_customers
SELECT year, 'region', region, customers_served
FROM customers_served
WHERE region IS NOT NULL AND year >= year($first_day::DATE)
UNION ALL
SELECT year, 'feeder', asset_id, arg_max(customers_served, recency)
FROM (SELECT *, row_number() OVER (ORDER BY in_service_on NULLS FIRST, source_row, source_file) AS recency FROM assets)
JOIN (SELECT DISTINCT year(local_date) AS year FROM daily_reliability WHERE local_date >= $first_day)
    ON year >= coalesce(year(in_service_on), year) AND year <= coalesce(year(retired_on - 1), year)
WHERE customers_served > 0
GROUP BY ALL
