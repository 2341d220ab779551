-- Each line's forced outages by year and cause. NULL as the line is those that name none.
SELECT
    line AS feeder, year(local_date) AS year, coalesce(cause_name, 'all') AS cause,
    count(*) FILTER (is_counted) AS outages, count(*) FILTER (is_line_outage AND NOT is_sustained) AS transient_outages,
    count(*) FILTER (is_sustained AND NOT is_line_outage) AS terminal_outages,
    sum(store.exact(event_minutes)) FILTER (is_counted) / 6e7 AS total_hours,
    total_hours / count(event_minutes) FILTER (is_counted) AS mean_hours, median(event_minutes) FILTER (is_counted) / 60 AS median_hours,
    count(DISTINCT local_date) FILTER (is_counted) AS outage_days,
    list_sum(list_transform(map_values(histogram(local_date) FILTER (is_counted)), lambda n: n::DOUBLE ** 2)) AS daily_squared
FROM (SELECT *, is_line_outage AND is_sustained AS is_counted FROM store.transmission_events WHERE is_high_voltage)
GROUP BY line, CUBE (year(local_date), cause_name)
