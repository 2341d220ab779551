SELECT
    cause, cause_category, sum(outages)::BIGINT AS outages, sum(planned_outages)::BIGINT AS planned_outages,
    sum(loss_of_supply_outages)::BIGINT AS loss_of_supply_outages,
    sum(customer_minutes) / nullif(sum(sum(customer_minutes)) OVER (), 0) AS share
FROM cause_shares
GROUP BY cause, cause_category
ORDER BY share DESC, outages DESC, cause
