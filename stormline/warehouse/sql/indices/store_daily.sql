DELETE FROM daily_reliability;
INSERT INTO daily_reliability BY NAME
-- The margin keeps rounding from making a Major Event Day of one that equals the threshold.
SELECT d.*, t.med_threshold_minutes,
    coalesce(saidi_minutes > t.med_threshold_minutes * (1 + 1e-12), false) AS is_major_event_day
FROM daily d
LEFT JOIN med_thresholds t ON t.year = year(d.local_date)
ORDER BY local_date
