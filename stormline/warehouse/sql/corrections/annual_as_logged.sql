INSERT INTO annual_as_logged
WITH marked AS (
    SELECT d.*, year(local_date) AS year, store.exceeds(saidi_minutes, med_threshold_minutes) AS is_major, med_threshold_minutes
    FROM days d LEFT JOIN thresholds t ON t.year = year(local_date)
    WHERE saidi_minutes IS NOT NULL
), sums AS (
    SELECT
        year, any_value(customers_served) AS served, any_value(med_threshold_minutes) AS threshold,
        sum(logged_customers) AS customers, sum(store.exact(logged_minutes)) / 1e6 AS minutes, sum(is_major::INTEGER) AS major_days,
        sum(logged_customers) FILTER (NOT is_major) AS ordinary_customers, sum(store.exact(logged_minutes)) FILTER (NOT is_major) / 1e6 AS ordinary_minutes
    FROM marked GROUP BY year
)
SELECT
    year, store.saidi(minutes, served), store.saifi(customers, served), store.caidi(minutes, customers), threshold, major_days,
    store.saidi(ordinary_minutes, served), store.saifi(ordinary_customers, served), store.caidi(ordinary_minutes, ordinary_customers)
FROM sums ORDER BY year
