-- The forced, sustained outages that began from $since, as the log stood at $until, in hours since 1970.
SELECT
    epoch_us(started_at) / 36e8 AS start, if(ended_at <= $until, epoch_us(ended_at) / 36e8, 'infinity'::DOUBLE) AS "end",
    coalesce(customers, 0)::DOUBLE AS customers, hash(region) AS region
FROM outages
WHERE started_at >= $since AND started_at < $until AND NOT is_planned AND (is_sustained OR ended_at > $until)
    AND coalesce(source_file_id NOT IN (SELECT file_id FROM store.ranked_files ANTI JOIN store.desk_files USING (file_id)), true)
    AND epoch(least(ended_at, $until)) - epoch(started_at) <= $max_days * 86400
