-- Forced outages per covered year of each line. Lengths come from the asset list if it has any, else from the log.
CREATE OR REPLACE TEMP TABLE line_days AS
SELECT local_date, row_number() OVER (ORDER BY local_date) AS days_so_far
FROM daily_reliability
WHERE is_covered AND local_date < $end_day;

CREATE OR REPLACE TEMP TABLE listed_lines AS
WITH periods AS (
    SELECT
        asset_id, max(voltage_kv) AS voltage_kv, sum(length_km) AS length_km,
        coalesce(in_service_on, '-infinity') AS first_day, coalesce(retired_on, 'infinity') AS end_day
    FROM assets
    WHERE length_km IS NOT NULL AND asset_id IN (SELECT asset_id FROM store.elements WHERE is_line)
    GROUP BY asset_id, first_day, end_day
), spans AS (
    SELECT p.*, coalesce(b.days_so_far, 0) AS days_before, coalesce(e.days_so_far, 0) AS days_by_end
    FROM periods p
    ASOF LEFT JOIN line_days b ON p.first_day > b.local_date
    ASOF LEFT JOIN line_days e ON p.end_day > e.local_date
)
SELECT
    asset_id AS feeder, max(voltage_kv) AS voltage_kv, min(first_day) AS first_day, max(end_day) AS end_day,
    least(sum(days_by_end - days_before), max(days_by_end) - min(days_before)) AS days,
    sum(length_km * (days_by_end - days_before)) / days AS length_km
FROM spans
WHERE days_by_end > days_before
GROUP BY asset_id;

-- These are taken off afterwards, as few lines have dates and joining every outage to its line is slow.
CREATE OR REPLACE TEMP TABLE out_of_service AS
SELECT feeder, count(*) AS outages_outside
FROM store.line_failures
JOIN (FROM listed_lines WHERE isfinite(first_day) OR isfinite(end_day)) USING (feeder)
SEMI JOIN line_days USING (local_date)
WHERE local_date < first_day OR local_date >= end_day
GROUP BY ALL;

WITH logged AS (
    SELECT feeder, sum(outages)::BIGINT AS outages, max(voltage_kv) AS voltage_kv, max(length_km) AS length_km
    FROM store.line_years
    GROUP BY ALL
)
SELECT feeder, format('{:g} kV', voltage_kv) AS voltage, length_km, 365.25 * outages / days AS outages_per_year, is_listed
FROM (
    SELECT
        feeder, l.voltage_kv, l.length_km, coalesce(outages, 0) - coalesce(outages_outside, 0) AS outages, days,
        true AS is_listed
    FROM listed_lines l LEFT JOIN logged USING (feeder) LEFT JOIN out_of_service USING (feeder)
    UNION ALL
    SELECT feeder, voltage_kv, length_km, outages, (SELECT count(*) FROM line_days), false
    FROM logged
    WHERE feeder IS NOT NULL AND length_km > 0 AND NOT EXISTS (FROM listed_lines)
)
ORDER BY feeder
