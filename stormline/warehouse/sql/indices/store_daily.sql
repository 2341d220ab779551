DELETE FROM daily_reliability;
INSERT INTO daily_reliability BY NAME
SELECT d.* EXCLUDE (form_saidi_minutes), t.med_threshold_minutes,
    coalesce(store.exceeds(saidi_minutes, t.med_threshold_minutes), false) AS is_major_event_day
FROM daily d
LEFT JOIN med_thresholds t ON t.year = year(d.local_date)
ORDER BY local_date
