SELECT
    b.basis,
    EXISTS (
        FROM basis_major_events e
        WHERE e.basis = b.basis AND o.started_at >= e.started_at AND o.started_at < e.ended_at
            AND (e.region IS NULL OR lower(e.region) = lower(o.region))
    ) AS is_major_event,
    outage_id, local_date, started_at, ended_at, duration_minutes, customers, customer_minutes, customer_id, cause,
    cause_category, region, feeder, is_planned, is_loss_of_supply, is_first_step, event_minutes, flags, latitude, longitude,
    source_file, source_part, source_row
FROM outages o, store.basis_rules b
WHERE customers IS NOT NULL AND local_date IN (SELECT local_date FROM daily_reliability)
    AND (is_open OR duration_minutes > sustained_minutes OR (sustained_inclusive AND duration_minutes = sustained_minutes))
    AND (include_planned OR NOT is_planned) AND (include_loss_of_supply OR NOT is_loss_of_supply)
    AND (regions IS NULL OR list_contains(regions, lower(region)))
