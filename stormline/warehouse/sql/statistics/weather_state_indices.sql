DELETE FROM weather_state_indices;

INSERT INTO weather_state_indices
WITH days AS (
    SELECT *, year(local_date) AS year
    FROM daily_reliability, (VALUES (true), (false)) e(includes_major_events)
    WHERE includes_major_events OR NOT is_major_event_day
), years AS (
    SELECT
        year, includes_major_events, count(*) FILTER (is_covered OR outages > 0) AS days,
        max(customers_served) FILTER (saidi_minutes IS NOT NULL) AS served
    FROM days
    GROUP BY ALL
), by_day AS (
    SELECT local_date, weather_state, sum(sample_size) AS size, sum(customers) AS customers, sum(exact_minutes) AS minutes
    FROM store.interruption_days
    GROUP BY ALL
), sums AS (
    SELECT
        year, includes_major_events, weather_state, sum(size) AS size,
        sum(customers)::DOUBLE AS interrupted, sum(customers::DOUBLE ** 2) AS interrupted_squared,
        sum(minutes) / 1e6 AS lost, sum((minutes / 1e6) ** 2) AS lost_squared
    FROM by_day JOIN days USING (local_date)
    GROUP BY ALL
)
SELECT
    year, weather_state, includes_major_events, size,
    store.saidi(lost, served) AS saidi, saidi / store.interval_factor(lost, lost_squared, days),
    saidi * store.interval_factor(lost, lost_squared, days),
    store.saifi(interrupted, served) AS saifi, saifi / store.interval_factor(interrupted, interrupted_squared, days),
    saifi * store.interval_factor(interrupted, interrupted_squared, days)
FROM sums JOIN years USING (year, includes_major_events)
ORDER BY ALL;
