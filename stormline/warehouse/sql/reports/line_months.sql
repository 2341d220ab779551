-- The mean line outages of each calendar month, for the weather's causes and then the commonest others.
WITH covered AS (
    SELECT month(local_date) AS month, round(sum(1 / day(last_day(local_date))), 9) AS months FROM store.transmission_days GROUP BY ALL
), sums AS (
    SELECT cause_name AS cause, month(local_date) AS month, count(*) AS outages
    FROM store.transmission_events WHERE is_line_outage AND is_sustained GROUP BY ALL
), chosen AS (
    SELECT cause, row_number() OVER (ORDER BY cause IN ('lightning', 'wind', 'precipitation') DESC, sum(outages) DESC, cause) AS place
    FROM sums GROUP BY cause QUALIFY place <= 6
)
SELECT cause, month, coalesce(outages, 0) / months AS outages
FROM chosen CROSS JOIN covered LEFT JOIN sums USING (cause, month)
ORDER BY place, month
