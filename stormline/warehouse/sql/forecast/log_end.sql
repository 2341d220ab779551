-- The log's latest start, and the customers of its latest day.
SELECT
    (SELECT max(started_at) FROM outages) AS log_ends_at,
    (SELECT arg_max(customers_served, local_date) FROM daily_reliability) AS customers_served
