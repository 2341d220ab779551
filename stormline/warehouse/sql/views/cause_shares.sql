SELECT *, customer_minutes / nullif(sum(customer_minutes) OVER (PARTITION BY year), 0) AS saidi_share
FROM (
    SELECT
        year(local_date)::INTEGER AS year, cause, coalesce(k.cause_category, 'unknown') AS cause_category,
        coalesce(k.is_mapped, true) AS is_mapped,
        count(*) FILTER (is_first_step) AS outages,
        count(*) FILTER (is_first_step AND o.is_planned) AS planned_outages,
        count(*) FILTER (is_first_step AND o.is_loss_of_supply) AS loss_of_supply_outages,
        coalesce(sum(store.exact(o.customer_minutes)) FILTER (is_interruption), 0) / 1e6 AS customer_minutes
    FROM outages o
    LEFT JOIN causes k USING (cause)
    GROUP BY ALL
)
ORDER BY year, customer_minutes DESC, cause
