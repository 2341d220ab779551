WITH latest AS (
    SELECT year, version, coalesce(basis, '') AS name, period_start, findings IS NOT NULL AS has_detail FROM filings WHERE is_latest
), both_sides AS (
    SELECT s.* EXCLUDE (version, period_start) REPLACE (CASE WHEN has_detail THEN detail END AS detail), l.period_start
    FROM (
        SELECT true AS is_filed, * FROM store.filed_outages
        UNION ALL BY NAME
        SELECT false AS is_filed, * FROM store.reported_outages WHERE year IN (SELECT year FROM latest)
    ) s
    JOIN latest l ON l.name = coalesce(s.basis, '') AND l.period_start = coalesce(s.period_start, make_date(s.year, 1, 1))
    WHERE NOT is_filed OR s.version = l.version
), differing AS (
    SELECT basis, period_start, outage_id
    FROM both_sides
    GROUP BY basis, period_start, outage_id, local_date, is_major_event_day, is_planned, is_loss_of_supply, events,
        event_minutes, customers, customer_minutes, detail
    HAVING count(*) = 1
), paired AS (
    SELECT year, basis, period_start, outage_id, any_value(b) FILTER (is_filed) AS filed, any_value(b) FILTER (NOT is_filed) AS present
    FROM both_sides b
    SEMI JOIN differing d ON d.basis IS NOT DISTINCT FROM b.basis AND d.period_start = b.period_start AND d.outage_id = b.outage_id
    GROUP BY year, basis, period_start, outage_id
)
SELECT
    p.year, p.outage_id,
    CASE
        WHEN filed IS NULL THEN 'added'
        WHEN present IS NULL AND p.outage_id IN (
            SELECT outage_id FROM excluded_outages
            UNION ALL
            SELECT earlier_id FROM excluded_outages o JOIN store.earlier_ids i
                ON o.source_file_id = i.file_id AND o.source_row = i.source_row AND o.source_part IS NOT DISTINCT FROM i.source_part
        ) THEN 'excluded'
        WHEN present IS NULL THEN 'removed'
        WHEN filed.is_major_event_day <> present.is_major_event_day AND filed.local_date = present.local_date
            AND filed.customers = present.customers AND filed.customer_minutes = present.customer_minutes
            THEN 'day reclassified'
        ELSE 'corrected'
    END AS change,
    coalesce(present.local_date, filed.local_date) AS local_date,
    filed.customers AS filed_customers, present.customers AS current_customers,
    filed.customer_minutes AS filed_customer_minutes, present.customer_minutes AS current_customer_minutes,
    filed.event_minutes AS filed_duration_minutes, present.event_minutes AS current_duration_minutes,
    store.saidi(
        coalesce(present.customer_minutes, 0) - coalesce(filed.customer_minutes, 0),
        CASE WHEN p.basis IS NULL THEN a.customers_served ELSE r.customers_served END
    ) AS saidi_change_minutes,
    coalesce(present.source_file, filed.source_file) AS source_file,
    coalesce(present.source_row, filed.source_row) AS source_row,
    filed.detail AS filed_detail, present.detail AS current_detail, p.basis, p.period_start,
    filed.is_major_event_day AS was_major_event, present.is_major_event_day AS is_major_event
FROM paired p
LEFT JOIN annual_reliability a ON a.year = p.year
LEFT JOIN basis_reliability r ON r.basis = p.basis AND r.period_start = p.period_start
