-- Sums for lines.sql from $since, which is a 1 January, up to $end_day.
DELETE FROM store.line_years WHERE year >= year($since::DATE);

INSERT INTO store.line_years
SELECT year(local_date) AS year, feeder, count(*) AS outages, max(voltage_kv) AS voltage_kv, max(length_km) AS length_km
FROM store.line_failures
WHERE local_date >= $since AND local_date < $end_day
GROUP BY ALL
ORDER BY year
