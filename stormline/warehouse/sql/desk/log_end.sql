-- A poll that lists nothing is news too.
SELECT greatest(max(latest_instant), (SELECT max(polled_at) FROM store.polls)) AS latest_at FROM store.desk_files
