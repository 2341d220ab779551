-- The last instant of the outage log, and that of the snapshots. A poll that lists nothing is news too.
SELECT
    greatest(max(latest_instant), (SELECT max(polled_at) FROM store.polls)) AS log_at,
    (SELECT max(observed_at) FROM customers_out) AS snapshots_at
FROM store.desk_files
