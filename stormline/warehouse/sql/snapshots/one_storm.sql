-- As changes, so that it reads like a log: each reading is out for one step.
WITH own AS (
    SELECT * FROM customers_out JOIN snapshot_regions USING (region)
    WHERE observed_at BETWEEN $started_at AND $last_started_at AND $region IN ('all', region)
)
SELECT nullif(region, 'all') AS region, "at", sum(change)::BIGINT AS interrupted, 0::BIGINT AS restored
FROM (SELECT region, unnest([observed_at, observed_at + to_minutes(step_minutes::BIGINT)]) AS "at", unnest([customers_out, -customers_out]) AS change FROM own)
GROUP BY ALL
ORDER BY "at", region
