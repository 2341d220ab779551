SELECT count(*) FILTER (is_first_step) AS outages, sum(customers)::BIGINT AS customers
FROM outages
WHERE started_at < $since AND coalesce(ended_at > $as_of, true) AND NOT is_planned
    AND coalesce(source_file_id NOT IN (SELECT file_id FROM store.ranked_files ANTI JOIN store.desk_files USING (file_id)), true)
