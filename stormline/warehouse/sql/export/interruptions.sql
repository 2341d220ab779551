-- A company's major events are found as in hierarchy_reliability.
WITH companies AS (
    SELECT company, min(basis) AS basis
    FROM (SELECT basis, unnest(companies) AS company FROM store.basis_rules WHERE is_of_company)
    GROUP BY company
)
SELECT
    outage_id, i.local_date, circuit_key, cause_key, storm_id, started_local, ended_local, duration_minutes,
    i.customers_interrupted, i.customer_minutes, i.saidi_minutes, i.saifi, i.is_major_event_day,
    CASE WHEN c.basis IS NULL THEN CASE WHEN d.is_classed THEN i.is_major_event_day END
        WHEN k.is_classed THEN EXISTS (
            FROM basis_major_events e
            WHERE e.basis = c.basis AND i.started_at >= e.started_at AND i.started_at < e.ended_at
                AND (e.region IS NULL OR e.region = i.region)
        )
    END AS is_company_major_event,
    is_planned, is_loss_of_supply, is_first_step,
    i.company, i.region, i.substation, i.feeder, i.cause_category, source_file, source_row
FROM interruptions i
JOIN export_circuits f ON f.company IS NOT DISTINCT FROM i.company AND f.region IS NOT DISTINCT FROM i.region
    AND f.substation IS NOT DISTINCT FROM i.substation AND f.feeder IS NOT DISTINCT FROM i.feeder
JOIN export_causes w ON w.cause_category IS NOT DISTINCT FROM i.cause_category AND w.cause IS NOT DISTINCT FROM i.cause
JOIN (FROM store.period_days WHERE basis IS NULL) d ON d.local_date = i.local_date
LEFT JOIN companies c ON c.company = i.company
LEFT JOIN store.basis_calendar k ON k.basis = c.basis AND k.local_date = i.local_date
ORDER BY i.started_at, outage_id, source_file, source_row
