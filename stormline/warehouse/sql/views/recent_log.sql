WITH spans AS (
    SELECT days, last_day - days + 1 AS first_day, last_day
    FROM (VALUES (1), (7), (28)) s(days), (SELECT max(local_date) AS last_day FROM daily_reliability WHERE is_covered AND outages > 0)
    WHERE last_day IS NOT NULL
), by_day AS (
    SELECT local_date, count(*) AS size, count(*) FILTER (cause_category = 'unknown') AS unknown, count(*) - count(customers) AS missing
    FROM outages
    WHERE local_date >= (SELECT min(first_day) - 365 FROM spans)
    GROUP BY ALL
), marked AS (
    SELECT *, local_date >= first_day AS is_recent, NOT is_recent AND is_covered AND NOT is_major_event_day AS is_usual
    FROM spans
    JOIN daily_reliability ON local_date BETWEEN first_day - 365 AND last_day
    LEFT JOIN by_day USING (local_date)
), sums AS (
    SELECT
        days, first_day, last_day, sum(outages) FILTER (is_recent)::BIGINT AS outages,
        CASE WHEN count(*) FILTER (is_usual) >= 28 THEN days * avg(outages) FILTER (is_usual) END AS usual_outages,
        sum(unknown) FILTER (is_recent) / sum(size) FILTER (is_recent) AS unknown_cause_share,
        sum(unknown) FILTER (is_usual) / sum(size) FILTER (is_usual) AS usual_unknown_cause_share,
        sum(missing) FILTER (is_recent) / sum(size) FILTER (is_recent) AS missing_customers_share,
        sum(missing) FILTER (is_usual) / sum(size) FILTER (is_usual) AS usual_missing_customers_share
    FROM marked
    GROUP BY days, first_day, last_day
)
-- With fewer outages than these, chance alone would move them far.
SELECT
    *,
    CASE WHEN greatest(outages, usual_outages) >= 30 AND usual_outages > 0 AND (days > 1 OR outages > usual_outages)
        THEN outages / usual_outages END AS volume_ratio,
    CASE WHEN outages >= 20 AND usual_outages IS NOT NULL THEN unknown_cause_share - usual_unknown_cause_share END AS unknown_cause_rise,
    CASE WHEN outages >= 20 AND usual_outages IS NOT NULL THEN missing_customers_share - usual_missing_customers_share END AS missing_customers_rise
FROM sums
ORDER BY days
