-- From one number, a table or the log. A year with regions but no system row takes the sum of its regions.
DELETE FROM customers_served;
INSERT INTO customers_served
WITH given AS (
    SELECT DISTINCT year(local_date) AS year, NULL::VARCHAR AS region, $constant::BIGINT AS customers_served
    FROM days
    WHERE $constant IS NOT NULL
    UNION ALL
    SELECT coalesce(r.year, every.year), region, arg_max(customers_served, rank)
    FROM store.customers_served_rows r JOIN store.ranked_files USING (file_id)
    LEFT JOIN (SELECT DISTINCT year(local_date) AS year FROM days) every ON r.year IS NULL
    WHERE path = $table_path::VARCHAR AND coalesce(r.year, every.year) IS NOT NULL
    GROUP BY ALL
    UNION ALL
    FROM from_log
)
FROM given
UNION ALL
SELECT year, NULL, sum(customers_served) FROM given GROUP BY year HAVING count(region) = count(*)
ORDER BY 1, 2;
