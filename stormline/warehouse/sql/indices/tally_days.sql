-- Follows macros.sql. Redoes the days from $since.
DELETE FROM store.outage_days WHERE local_date >= $since;

INSERT INTO store.outage_days
SELECT
    local_date, count(*) FILTER (is_first_step), coalesce(sum(customers) FILTER (is_counted AND is_sustained), 0),
    coalesce(sum(exact(customer_minutes)) FILTER (is_counted AND is_sustained), 0) / 1e6, count(customers) > 0,
    min(ended_at)
FROM outages
WHERE local_date >= $since
GROUP BY ALL
