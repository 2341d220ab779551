-- The outages that count differently in $version than in $earlier_version.
WITH sides AS (
    FROM store.filed_outages WHERE basis IS NOT DISTINCT FROM $basis::VARCHAR AND coalesce(period_start, make_date(year, 1, 1)) = $period_start
), paired AS (
    SELECT outage_id, any_value(s) FILTER (version = $earlier_version) AS filed, any_value(s) FILTER (version = $version) AS present
    FROM sides s WHERE version IN ($version, $earlier_version) GROUP BY outage_id
), changes AS (
    SELECT
        outage_id, coalesce(present.local_date, filed.local_date) AS local_date,
        CASE WHEN filed IS NULL THEN 'added' WHEN present IS NULL THEN if(outage_id IN (SELECT outage_id FROM excluded_outages), 'excluded', 'removed')
            WHEN (filed.local_date, filed.customers, filed.customer_minutes) <> (present.local_date, present.customers, present.customer_minutes) THEN 'corrected'
            WHEN filed.is_major_event_day <> present.is_major_event_day THEN 'day reclassified'
            WHEN filed.detail <> present.detail THEN 'corrected'
        END AS change,
        filed.customers AS filed_customers, present.customers AS current_customers,
        filed.event_minutes AS filed_duration_minutes, present.event_minutes AS current_duration_minutes,
        filed.detail AS filed_detail, present.detail AS current_detail,
        filed.is_major_event_day AS was_major_event, present.is_major_event_day AS is_major_event,
        store.saidi((coalesce(present.customer_minutes, 0) - coalesce(filed.customer_minutes, 0)), $served::DOUBLE) AS saidi_change_minutes
    FROM paired
)
FROM changes
WHERE change IS NOT NULL
ORDER BY abs(saidi_change_minutes) DESC NULLS LAST, change = 'day reclassified', local_date, outage_id
