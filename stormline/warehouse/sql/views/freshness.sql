WITH latest AS (
    SELECT kind, max(latest_instant) AS latest_at, bool_or(epoch(loaded_at) - epoch(latest_instant) <= 10 * 86400) AS is_feed
    FROM store.files
    WHERE status = 'current' AND kind IN ('outages', 'snapshots', 'weather') AND latest_instant IS NOT NULL
    GROUP BY kind
)
SELECT
    kind, latest_at, floor((epoch(now()) - epoch(latest_at)) / 86400)::INTEGER AS age_days,
    CASE WHEN is_feed THEN age_days END AS feed_age_days,
    floor((epoch(max(latest_at) FILTER (kind <> 'weather') OVER ()) - epoch(latest_at)) / 86400)::INTEGER AS days_behind_log
FROM latest
ORDER BY kind
