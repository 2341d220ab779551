SELECT
    local_date, is_covered, saidi_minutes,
    local_date IN (SELECT local_date FROM major_events_1998 WHERE region = 'all') AS meets_1998_rule,
    coalesce(store.saidi(flagged, customers_served), 0) AS flagged_minutes,
    coalesce(store.saidi(largest, customers_served), 0) AS largest_minutes
FROM daily_reliability
LEFT JOIN (
    SELECT local_date, round(sum(flagged_minutes), 6) AS flagged, max(largest_minutes) AS largest
    FROM store.interruption_days
    GROUP BY ALL
) USING (local_date)
ORDER BY local_date
