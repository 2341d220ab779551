-- The last instant of the outage log, and that of the snapshots. A poll that lists nothing is news too.
SELECT
    greatest(max(latest_instant) FILTER (kind = 'outages'), (SELECT max(polled_at) FROM store.polls WHERE problem IS NULL)) AS log_at,
    (SELECT max(observed_at) FROM customers_out) AS snapshots_at
FROM store.ranked_files
