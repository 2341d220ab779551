-- From one number, a table or the log. A year with regions but no system row takes the sum of its regions.
DELETE FROM customers_served;
INSERT INTO customers_served
SELECT DISTINCT year(local_date) AS year, NULL::VARCHAR AS region, $constant::BIGINT AS customers_served
FROM days
WHERE $constant IS NOT NULL
UNION ALL
SELECT coalesce(r.year, every.year), n.name, arg_max(customers_served, rank)
FROM store.customers_served_rows r JOIN store.ranked_files USING (file_id)
LEFT JOIN store.names n ON n.kind = 'region' AND n.spelling = r.region
LEFT JOIN (SELECT DISTINCT year(local_date) AS year FROM days) every ON r.year IS NULL
WHERE path = $table_path::VARCHAR AND coalesce(r.year, every.year) IS NOT NULL
GROUP BY ALL
UNION ALL
FROM from_log;

-- A region that other years list shows that the sum is too small, so there is none. One that only the log names may
-- be a slip, or part of another, so the sum stands with a note.
DELETE FROM store.missing_customers;
INSERT INTO store.missing_customers
WITH summed AS (
    SELECT year FROM customers_served WHERE $has_log GROUP BY year HAVING count(region) = count(*)
), listed AS (
    SELECT region, min(year) AS first_year, max(year) AS last_year FROM customers_served WHERE region IS NOT NULL GROUP BY ALL
), expected AS (
    SELECT year(local_date) AS year, region FROM store.outage_days WHERE has_customers AND region IS NOT NULL
    UNION SELECT year, region FROM summed JOIN listed ON year BETWEEN first_year AND last_year
), missing AS (
    SELECT year, list(region ORDER BY first_year IS NULL, region) AS regions, count(first_year) = 0 AS has_total
    FROM expected SEMI JOIN summed USING (year) ANTI JOIN customers_served USING (year, region) LEFT JOIN listed USING (region)
    GROUP BY year
)
SELECT *, concat(
    if(has_total, 'The indices may be too high: ', 'No customer indices: '),
    'the table of customers served lacks ', array_to_string(regions[:5], ', '), if(len(regions) > 5, ' and others', ''), ' in ', year,
    if(has_total, ', whose outages count.', '. Add the missing count, or a row for the whole system.')
)
FROM missing
ORDER BY year;

INSERT INTO customers_served
SELECT year, NULL, sum(customers_served)
FROM customers_served ANTI JOIN (FROM store.missing_customers WHERE NOT has_total) USING (year)
GROUP BY year
HAVING count(region) = count(*)
ORDER BY year
