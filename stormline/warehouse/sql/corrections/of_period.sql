-- Those of its outages, and those that moved an outage out of it. The effects are on these days alone.
WITH effects AS (
    SELECT correction_id, round(sum(saidi_minutes), 12) AS minutes, round(sum(saifi), 14) AS interruptions
    FROM store.correction_effects
    WHERE local_date BETWEEN $first_day AND $last_day
    GROUP BY ALL
)
SELECT c.* EXCLUDE (customers_change, customer_minutes_change, loaded_at, removed_at) REPLACE (
    CASE WHEN status = 'applied' THEN if(e.correction_id IS NULL, 0, minutes) END AS saidi_minutes_change,
    CASE WHEN status = 'applied' THEN if(e.correction_id IS NULL, 0, interruptions) END AS saifi_change
), loaded_at, removed_at,
    CASE WHEN status = 'applied' THEN coalesce(d.customers, 0) END AS customers_change,
    CASE WHEN status = 'applied' THEN coalesce(d.minutes_lost, 0) END AS customer_minutes_change
FROM corrections c LEFT JOIN effects e USING (correction_id)
LEFT JOIN (
    SELECT correction_id, sum(customers_interrupted)::BIGINT AS customers, sum(store.exact(customer_minutes)) / 1e6 AS minutes_lost
    FROM store.correction_days WHERE local_date BETWEEN $first_day AND $last_day GROUP BY ALL
) d USING (correction_id)
WHERE (local_date BETWEEN $first_day AND $last_day OR e.correction_id IS NOT NULL)
    AND (removed_at IS NULL OR $with_history)
ORDER BY abs(minutes) DESC NULLS LAST, local_date, outage_id, field, correction_id, removed_at
