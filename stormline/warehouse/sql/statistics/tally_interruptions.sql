-- Follows indices/macros.sql.
DELETE FROM store.interruption_days WHERE local_date >= $since;

INSERT INTO store.interruption_days
SELECT
    local_date, region, weather_state, count(*), coalesce(sum(customers), 0), coalesce(sum(exact(customer_minutes)), 0),
    coalesce(sum(exact(if(is_flagged, customer_minutes, NULL))), 0) / 1e6, coalesce(max(customer_minutes), 0)
FROM outages
WHERE is_counted AND is_sustained AND local_date >= $since
GROUP BY ALL;
