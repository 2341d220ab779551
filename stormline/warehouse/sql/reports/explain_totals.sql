SELECT count(*) AS steps, count(*) FILTER (is_open) AS open_steps
FROM store.interruption_rows
JOIN daily_reliability USING (local_date)
WHERE local_date BETWEEN $first_day AND $last_day AND NOT ($without_major_events AND is_major_event_day)
