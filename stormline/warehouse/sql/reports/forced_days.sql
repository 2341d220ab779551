-- The events of transmission_statistics, by day.
SELECT
    local_date, transmission_category AS cause,
    count(*) FILTER (coalesce(event_minutes >= 1, true)) AS sustained, count(*) FILTER (event_minutes < 1) AS transient,
    count(*) FILTER (event_minutes >= 1) AS restored, coalesce(sum(event_minutes) FILTER (event_minutes >= 1), 0) / 60 AS hours
FROM store.transmission_events
WHERE year(local_date) BETWEEN $year - 5 AND $year
GROUP BY ALL
ORDER BY ALL
