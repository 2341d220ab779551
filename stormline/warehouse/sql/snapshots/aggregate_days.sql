DELETE FROM store.outage_days;
INSERT INTO store.outage_days BY NAME
SELECT local_date, '' AS log, nullif(region, 'all') AS region, true AS has_customers,
    sum(customers_out)::HUGEINT * any_value(step_minutes)::BIGINT * 1000000 AS minute_millionths
FROM customers_out JOIN snapshot_regions USING (region)
WHERE local_date BETWEEN coalesce($first_day::DATE, local_date) AND coalesce($last_day::DATE, local_date)
GROUP BY ALL
