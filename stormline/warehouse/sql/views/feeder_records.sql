WITH covered AS (
    SELECT local_date FROM daily_reliability WHERE is_covered
), by_day AS (
    SELECT
        feeder, count(*) FILTER (is_first_step) AS outages, sum(customers) AS customers, max(customers) AS largest,
        sum(round(1000 * customer_minutes)::HUGEINT) AS milliminutes
    FROM store.interruption_rows SEMI JOIN covered USING (local_date)
    WHERE feeder IS NOT NULL AND customers IS NOT NULL AND NOT is_planned AND NOT is_loss_of_supply
    GROUP BY feeder, local_date
), served AS (
    SELECT member AS feeder, round(avg(customers_served))::BIGINT AS customers_served
    FROM store.member_customers
    WHERE dimension = 'feeder' AND customers_served > 0
    GROUP BY ALL
)
SELECT
    feeder, (SELECT count(*) FROM covered) / 365.25::DOUBLE AS years, coalesce(sum(outages), 0)::BIGINT AS outages,
    coalesce(sum(customers), 0)::BIGINT AS customers_interrupted, coalesce(sum(milliminutes), 0) / 1000 AS customer_minutes,
    customers_served, coalesce(max(largest), 0) AS largest_outage_customers,
    coalesce(sum(customers * customers), 0)::DOUBLE AS daily_customers_squared
FROM by_day FULL JOIN served USING (feeder)
WHERE EXISTS (FROM by_day)
GROUP BY feeder, customers_served
ORDER BY feeder
