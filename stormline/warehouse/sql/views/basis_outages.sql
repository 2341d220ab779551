SELECT
    b.basis,
    EXISTS (
        FROM basis_major_events e
        WHERE e.basis = b.basis AND o.started_at >= e.started_at AND o.started_at < e.ended_at
            AND (e.region IS NULL OR e.region = o.region)
    ) AS is_major_event,
    outage_id, local_date, started_at, ended_at, duration_minutes, customers, customer_minutes, customer_id, cause,
    cause_category, region, feeder, is_planned, is_loss_of_supply, is_first_step, event_minutes, flags, latitude, longitude,
    source_file, source_part, source_row, started_local, is_size_uncertain, company, substation
FROM outages o, store.basis_rules b
WHERE customers IS NOT NULL AND is_in_period AND store.is_sustained(duration_minutes, sustained_minutes, sustained_inclusive)
    AND (include_planned OR NOT is_planned) AND (include_loss_of_supply OR NOT is_loss_of_supply)
    AND (regions IS NULL OR list_contains(regions, region)) AND (companies IS NULL OR list_contains(companies, company))
