-- `knots` has the cost for each customer at some minutes, its slope from there, and the part
-- of each that lies beyond the damage functions.
SET VARIABLE knot_minutes = (SELECT list(minutes ORDER BY minutes) FROM knots);
CREATE OR REPLACE TEMP MACRO priced(rows) AS TABLE
SELECT r.*, store.exact(customers * (cost + slope * (spell - minutes))) AS total, store.exact(customers * (beyond + beyond_slope * (spell - minutes))) AS past
FROM (SELECT *, customer_minutes / customers AS spell FROM query_table(rows) WHERE customers > 0 AND customer_minutes IS NOT NULL) r
JOIN knots ON minutes = list_filter(getvariable('knot_minutes'), lambda knot: knot <= spell)[-1];  -- ASOF would sort the log

-- A storm's cost belongs to the year in which it began.
SET VARIABLE first_day = (
    SELECT date_trunc('year', least($since::DATE, min(s.local_date)))::DATE
    FROM storms s SEMI JOIN (FROM store.storm_days WHERE local_date >= $since) USING (storm_id)
);
DELETE FROM interruption_costs WHERE year >= year(getvariable('first_day'));

INSERT INTO interruption_costs
WITH counted AS NOT MATERIALIZED (
    SELECT year(local_date) AS year, cause_category, feeder, customers, customer_minutes
    FROM outages WHERE is_counted AND local_date >= getvariable('first_day')
), in_storms AS NOT MATERIALIZED (
    SELECT year(s.local_date) AS year, storm_id, o.customers, o.customer_minutes
    FROM storm_outages o JOIN storms s USING (storm_id)
    WHERE s.local_date >= getvariable('first_day') AND o.local_date >= getvariable('first_day')
), sums AS (
    SELECT
        year, CASE grouping(cause_category, feeder) WHEN 3 THEN 'system' WHEN 1 THEN 'cause' ELSE 'feeder' END AS dimension,
        CASE dimension WHEN 'system' THEN 'all' ELSE coalesce(cause_category, feeder) END AS member, sum(total) AS total, sum(past) AS past
    FROM priced(counted)
    GROUP BY year, GROUPING SETS ((), (cause_category), (feeder))
    UNION ALL
    SELECT year, 'storm', storm_id, sum(total), sum(past) FROM priced(in_storms) GROUP BY ALL
)
SELECT year, dimension, member, total / 1e6, past / nullif(total, 0), $price_year FROM sums ORDER BY ALL
