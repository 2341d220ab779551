-- A filled reading was made from a later one, so it is known only once that has come.
WITH known AS (
    SELECT *, max(observed_at) FILTER (NOT is_filled) OVER (PARTITION BY region) AS last_read_at
    FROM customers_out WHERE observed_at BETWEEN $since AND $as_of
)
SELECT region, observed_at, local_date, customers_out, step_minutes
FROM known JOIN snapshot_regions USING (region)
WHERE observed_at <= last_read_at
ORDER BY observed_at, region
