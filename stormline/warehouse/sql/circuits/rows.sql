-- The interruptions before $end_day, each on a circuit. A log that names no circuit has its regions instead.
SET VARIABLE end_day = $end_day::DATE;
SET VARIABLE has_feeders = EXISTS (FROM store.interruption_rows WHERE feeder IS NOT NULL AND local_date < $end_day);

CREATE OR REPLACE TEMP VIEW circuit_rows AS
SELECT
    CASE
        WHEN feeder IS NOT NULL THEN feeder
        WHEN getvariable('has_feeders') THEN 'no circuit' || coalesce(' in ' || region, '')
        ELSE coalesce(region, 'all')
    END AS circuit,
    feeder IS NULL AND getvariable('has_feeders') AS is_unnamed, coalesce(region, 'all') AS region,
    outage_id, local_date, started_at, event_minutes, is_first_step, cause_category, is_major_event_day, is_planned,
    NOT is_planned AND NOT is_loss_of_supply AS is_own_failure, customers, customer_minutes,
    NOT is_size_uncertain AND NOT is_open AS is_sized
FROM store.interruption_rows
JOIN (SELECT local_date, is_major_event_day FROM daily_reliability WHERE is_covered) USING (local_date)
WHERE local_date < getvariable('end_day')
