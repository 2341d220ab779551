-- Sums for lines.sql from $since, which is a 1 January, up to $end_day.
DELETE FROM store.line_years WHERE year >= year($since::DATE);

INSERT INTO store.line_years
SELECT year(local_date) AS year, feeder, count(*), max(voltage_kv), max(length_km)
FROM store.sustained_events
SEMI JOIN (FROM daily_reliability WHERE is_covered) USING (local_date)
WHERE local_date >= $since AND local_date < $end_day AND feeder IS NOT NULL AND is_own_failure
GROUP BY ALL
ORDER BY year
