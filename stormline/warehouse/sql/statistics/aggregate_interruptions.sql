DELETE FROM store.interruption_days WHERE local_date >= $since;

INSERT INTO store.interruption_days
SELECT
    local_date, region, weather_state, count(*), coalesce(sum(customers), 0), coalesce(sum(store.exact(customer_minutes)), 0),
    coalesce(sum(store.exact(if(is_size_uncertain, customer_minutes, NULL))), 0) / 1e6, coalesce(max(customer_minutes), 0)
FROM store.interruption_rows
WHERE local_date >= $since
GROUP BY ALL;
