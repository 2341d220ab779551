-- From one number, a table or the log. A place without a row of its own takes the sum of its parts.
CREATE OR REPLACE TEMP TABLE logged_companies AS
SELECT DISTINCT year(local_date) AS year, company FROM store.outage_days WHERE has_customers AND company NOTNULL;

-- A company that has no outage in a year is not in that year's log, so its customers are in no sum.
CREATE OR REPLACE TEMP TABLE counts AS
WITH stated AS (
    SELECT coalesce(r.year, every.year) AS year, c.name AS company, n.name AS region, s.name AS substation, arg_max(customers_served, rank) AS size
    FROM store.customers_served_rows r JOIN store.ranked_files USING (file_id)
    LEFT JOIN store.names c ON c.kind = 'company' AND c.spelling = r.company
    LEFT JOIN store.names n ON n.kind = 'region' AND n.spelling = r.region
    LEFT JOIN store.names s ON s.kind = 'substation' AND s.spelling = r.substation
    LEFT JOIN (SELECT DISTINCT year(local_date) AS year FROM days) every ON r.year IS NULL
    WHERE path = $table_path::VARCHAR AND coalesce(r.year, every.year) IS NOT NULL
    GROUP BY 1, 2, 3, 4
), by_region AS (
    SELECT year, company, region, coalesce(max(size) FILTER (substation IS NULL), sum(size)) AS size, count(substation) < count(*) AS is_stated
    FROM stated GROUP BY year, company, region
), by_company AS (
    SELECT year, company, coalesce(max(size) FILTER (region IS NULL AND is_stated), sum(size)) AS size FROM by_region GROUP BY year, company
)
SELECT *, company IS NULL OR year NOT IN (SELECT year FROM logged_companies) OR (year, company) IN (SELECT (year, company) FROM logged_companies) AS is_logged
FROM (
    SELECT 'substation' AS level, * FROM stated WHERE substation NOTNULL
    UNION ALL BY NAME SELECT 'region' AS level, * FROM by_region
    UNION ALL BY NAME SELECT 'company' AS level, * FROM by_company WHERE company NOTNULL
);

DELETE FROM store.listed_customers;
INSERT INTO store.listed_customers
SELECT year, level, coalesce(substation, company), max(size) FROM counts WHERE level <> 'region' GROUP BY 1, 2, 3 HAVING count(*) = 1
UNION ALL SELECT year, 'company', company, customers_served FROM companies_from_log;

DELETE FROM customers_served;
INSERT INTO customers_served
SELECT DISTINCT year(local_date) AS year, NULL::VARCHAR AS region, $constant::BIGINT AS customers_served
FROM days
WHERE $constant IS NOT NULL
UNION ALL
SELECT year, region, coalesce(max(size) FILTER (company IS NULL), sum(size))
FROM counts
WHERE level = 'region' AND is_logged AND (region NOTNULL OR company IS NULL AND (is_stated OR year NOT IN (SELECT year FROM counts WHERE coalesce(company, region) NOTNULL)))
GROUP BY year, region
UNION ALL
FROM from_log;

-- No company is part of another, so a sum that lacks one is too small.
CREATE OR REPLACE TEMP TABLE by_companies AS
SELECT year, sum(size) AS size, list(company ORDER BY company) FILTER (size IS NULL) AS missing
FROM (SELECT year, company, size FROM counts WHERE level = 'company' AND is_logged) FULL JOIN logged_companies USING (year, company)
WHERE year NOT IN (SELECT year FROM customers_served WHERE region IS NULL) AND EXISTS (FROM counts WHERE level = 'company')
GROUP BY year;
INSERT INTO customers_served SELECT year, NULL, size FROM by_companies WHERE missing IS NULL;

-- A region that other years list shows that the sum is too small, so there is none. One that only the log names may
-- be a slip, or part of another, so the sum stands with a note.
DELETE FROM store.missing_customers;
INSERT INTO store.missing_customers
WITH summed AS (
    SELECT year FROM customers_served WHERE $has_log AND year NOT IN (SELECT year FROM by_companies) GROUP BY year HAVING count(region) = count(*)
), listed AS (
    SELECT region, min(year) AS first_year, max(year) AS last_year FROM customers_served WHERE region IS NOT NULL GROUP BY ALL
), expected AS (
    SELECT year(local_date) AS year, region FROM store.outage_days WHERE has_customers AND region IS NOT NULL
    UNION SELECT year, region FROM summed JOIN listed ON year BETWEEN first_year AND last_year
), missing AS (
    SELECT year, list(region ORDER BY first_year IS NULL, region) AS regions, count(first_year) = 0 AS has_total
    FROM expected SEMI JOIN summed USING (year) ANTI JOIN customers_served USING (year, region) LEFT JOIN listed USING (region)
    GROUP BY year
    UNION ALL SELECT year, missing, false FROM by_companies WHERE missing NOTNULL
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
ORDER BY year;

DELETE FROM store.company_regions;
INSERT INTO store.company_regions
WITH stated AS (
    SELECT year, company, region, size FROM counts WHERE level = 'region' AND is_logged AND company NOTNULL AND region NOTNULL
), alone AS (
    SELECT region, min(company) AS company FROM store.outage_days GROUP BY region HAVING count(DISTINCT company) = 1
)
FROM stated
UNION ALL SELECT year, company, region, customers_served FROM customers_served JOIN alone USING (region) ANTI JOIN stated USING (year, region);

DROP TABLE by_companies;
DROP TABLE counts;
DROP TABLE logged_companies
