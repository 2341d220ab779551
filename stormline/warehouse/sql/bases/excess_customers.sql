-- Counts of different dates differ a little.
SELECT year, sum(m.customers_served)::BIGINT AS of_companies, any_value(s.customers_served) AS total
FROM store.member_customers m JOIN customers_served s USING (year)
WHERE dimension = 'company' AND region IS NULL AND (year, member) IN (SELECT (year(local_date)::INTEGER, company) FROM store.outage_days)
GROUP BY year
HAVING of_companies > 1.02 * total
ORDER BY year
