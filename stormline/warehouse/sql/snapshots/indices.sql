-- Follows indices/store_daily.sql. Snapshots give SAIDI alone.
UPDATE daily_reliability SET outages = NULL, customers_interrupted = NULL, saifi = NULL;
DELETE FROM reliability_indices;
DELETE FROM eia_861_reliability;
DELETE FROM transmission_statistics;
DELETE FROM store.member_customers;
DELETE FROM store.energy_days;
DELETE FROM store.asset_years;

INSERT INTO reliability_indices BY NAME
WITH period_days AS (
    SELECT local_date, period, date_trunc(period, local_date)::DATE AS period_start, includes_major_events, customers_served AS system_served
    FROM daily_reliability, (VALUES ('month'), ('year')) p(period), (VALUES (true), (false)) m(includes_major_events)
    WHERE customer_minutes IS NOT NULL AND (includes_major_events OR (NOT is_major_event_day AND med_threshold_minutes IS NOT NULL))
), sums AS (
    SELECT period, period_start, includes_major_events, if(grouping(region) = 1, 'all', region) AS member,
        count(DISTINCT local_date) AS own_days, any_value(system_served) AS system_served, coalesce(sum(minute_millionths), 0) / 1e6 AS lost
    FROM period_days LEFT JOIN store.outage_days USING (local_date)
    GROUP BY period, period_start, includes_major_events, ROLLUP (region)
)
SELECT
    period, period_start, includes_major_events, member, if(member = 'all', 'system', 'region') AS dimension,
    max(own_days) OVER (PARTITION BY period, period_start, includes_major_events) AS days, lost AS customer_minutes,
    c.customers_served, store.saidi(lost, c.customers_served) AS saidi_minutes, store.saidi(lost, system_served) AS system_saidi_minutes,
    store.asai(saidi_minutes, days) AS asai,
    if(system_served IS NULL, 'No SAIDI: customers_served is not given for this year. ', '') || $reason AS note
FROM sums LEFT JOIN customers_served c ON c.year = year(period_start) AND coalesce(c.region, 'all') = member
WHERE member IS NOT NULL
ORDER BY period_start
