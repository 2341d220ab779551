-- The system's storms that were over before $as_of, with what each had done in its first $hours.
WITH past AS (
    FROM storms WHERE region = 'all' AND ended_at <= $as_of AND last_started_at < $since
), early AS (
    SELECT storm_id, count(*) FILTER (is_first_step) AS outages_by_then, sum(customers)::BIGINT AS customers_by_then
    FROM store.storm_rows o JOIN (FROM store.storm_days WHERE region = 'all') s USING (local_date)
    WHERE o.started_at BETWEEN s.started_at AND s.last_started_at AND epoch(o.started_at) - epoch(s.started_at) <= $hours * 3600
    GROUP BY ALL
)
SELECT storm_id, name, outages_by_then, customers_by_then, outages, customers_interrupted, peak_customers_out, hours_to_90_percent
FROM past LEFT JOIN early USING (storm_id)
ORDER BY started_at
