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
GROUP BY ALL;

-- Failing a count of its own, a company or a substation has its feeders' customers, if each of them has a count.
INSERT INTO store.member_customers
WITH summed AS (
    SELECT y.year, p.dimension, p.member, sum(customers_served) AS customers_served
    FROM (SELECT name, company, substation FROM store.parents WHERE kind = 'feeder') UNPIVOT (member FOR dimension IN (company, substation)) p
    JOIN (
        SELECT DISTINCT asset_id, year
        FROM assets JOIN (SELECT DISTINCT year FROM store.member_customers WHERE year >= year($first_day::DATE))
            ON year >= coalesce(year(in_service_on), year) AND year <= coalesce(year(retired_on - 1), year)
        WHERE customers_served IS DISTINCT FROM 0 AND (customers_served NOTNULL OR asset_class IS NULL
            OR asset_class IN (SELECT asset_class FROM assets WHERE customers_served > 0))
    ) y ON y.asset_id = p.name
    LEFT JOIN store.member_customers m ON m.year = y.year AND m.dimension = 'feeder' AND m.member = p.name
    GROUP BY ALL
    HAVING count(customers_served) = count(*)
)
FROM store.listed_customers WHERE year >= year($first_day::DATE)
UNION ALL FROM summed ANTI JOIN store.listed_customers USING (year, dimension, member)
