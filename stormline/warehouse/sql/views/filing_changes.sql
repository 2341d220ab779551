WITH latest AS (
    SELECT year, version FROM filings WHERE is_latest
), both_sides AS (
    SELECT true AS is_filed, * EXCLUDE (version)
    FROM store.filed_outages o SEMI JOIN latest l ON l.year = o.year AND l.version = o.version
    UNION ALL
    SELECT false, * FROM store.reported_outages WHERE year IN (SELECT year FROM latest)
), differing AS (
    SELECT year, outage_id
    FROM both_sides
    GROUP BY year, outage_id, local_date, is_major_event_day, is_planned, is_loss_of_supply, events, event_minutes,
        customers, customer_minutes
    HAVING count(*) = 1
), paired AS (
    SELECT year, outage_id, any_value(b) FILTER (is_filed) AS filed, any_value(b) FILTER (NOT is_filed) AS present
    FROM both_sides b
    SEMI JOIN differing USING (year, outage_id)
    GROUP BY year, outage_id
)
SELECT
    p.year, p.outage_id,
    CASE
        WHEN filed IS NULL THEN 'added'
        WHEN present IS NULL AND p.outage_id IN (SELECT outage_id FROM excluded_outages) THEN 'excluded'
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
    (coalesce(present.customer_minutes, 0) - coalesce(filed.customer_minutes, 0)) / a.customers_served AS saidi_change_minutes,
    coalesce(present.source_file, filed.source_file) AS source_file,
    coalesce(present.source_row, filed.source_row) AS source_row
FROM paired p
LEFT JOIN annual_reliability a ON a.year = p.year
