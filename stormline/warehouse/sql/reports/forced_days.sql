-- The events of transmission_statistics, by day.
SELECT
    local_date, transmission_category AS cause,
    count(*) FILTER (is_sustained) AS sustained, count(*) FILTER (NOT is_sustained) AS transient,
    count(event_minutes) FILTER (is_sustained) AS restored, coalesce(sum(event_minutes) FILTER (is_sustained), 0) / 60 AS hours
FROM store.transmission_events
WHERE year(local_date) BETWEEN $year - 5 AND $year
GROUP BY ALL
ORDER BY ALL
