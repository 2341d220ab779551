-- A storm is a run of readings above three times its area's mean, through lulls of up to $link_hours, that costs
-- at least three of the area's mean days.
WITH levels AS NOT MATERIALIZED (
    SELECT region, observed_at, customers_out AS level FROM customers_out WHERE region <> 'all'
    UNION ALL SELECT 'all', observed_at, sum(customers_out) FROM customers_out GROUP BY observed_at
), record AS (
    SELECT (SELECT any_value(step_minutes) FROM snapshot_regions) AS step, greatest(count(*) FILTER (is_covered), 1) AS days,
        (SELECT max(observed_at) FROM customers_out) AS latest, min(local_date) AS first_day, max(local_date) AS last_day
    FROM daily_reliability
), usual AS (
    SELECT region, sum(level) * any_value(step) / any_value(days) AS day_minutes FROM levels, record GROUP BY region
), high AS (
    SELECT *, coalesce(epoch(observed_at) - epoch(lag(observed_at) OVER (PARTITION BY region ORDER BY observed_at)) > $link_hours * 3600 + step * 60, true) AS is_first
    FROM levels JOIN usual USING (region), record
    WHERE level >= coalesce($least_customers_out::BIGINT, greatest(3 * day_minutes / 1440, 100))
), runs AS (
    SELECT region, min(observed_at) AS started_at, max(observed_at) AS last_started_at
    FROM (SELECT *, sum(is_first::INTEGER) OVER (PARTITION BY region ORDER BY observed_at) AS run FROM high)
    GROUP BY region, run
    HAVING sum(level * step) >= if($least_customers_out::BIGINT IS NULL, 3 * any_value(day_minutes), 0)
)
SELECT
    r.region, epoch_us(started_at) AS started_at, epoch_us(last_started_at) AS last_started_at,
    if(epoch(last_started_at) + $link_hours * 3600 < epoch(any_value(latest)), epoch_us(last_started_at) + (any_value(step) * 6e7)::BIGINT, NULL) AS ended_at,
    max(level)::BIGINT AS peak_customers_out, epoch_us(arg_min(observed_at, (-level, observed_at))) AS peak_at,
    sum(level) * any_value(step) AS customer_minutes,
    $reason || if(EXISTS (
        FROM snapshot_faults f
        WHERE kind = 'open gap' AND r.region IN ('all', f.region)
            AND epoch(r.last_started_at) + $link_hours * 3600 >= epoch(f.started_at) AND epoch(r.started_at) <= epoch(f.started_at) + hours * 3600
    ), ' Readings are missing in it or next to it, so it may have been larger: see snapshot_faults.', '') AS note
FROM levels l ASOF JOIN runs r ON l.region = r.region AND observed_at >= started_at, record
WHERE observed_at <= last_started_at
GROUP BY r.region, r.started_at, r.last_started_at
