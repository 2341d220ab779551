-- The outages that began from $since, as the log stood at $as_of: a later end is blank, and so is all that rests on it.
WITH sightings AS (  -- the layer gives a polled outage its largest count and its last estimate
    SELECT
        outage_id, source_file_id, max(s.customers) AS max_seen, arg_max(s.customers, first_seen_at) AS last_seen,
        max(first_seen_at) AS changed_at,
        arg_max_null(if(last_seen_at <= $as_of, s.estimated_end_at, NULL), first_seen_at) AS seen_estimate
    FROM (FROM outages WHERE started_at BETWEEN $since AND $as_of AND coalesce(ended_at > $as_of, true)) o
    JOIN store.poll_sightings s ON outage_key = regexp_replace(outage_id, ' #\d+$', '') AND starts_with(o.source_file, feed || ' (')
    WHERE first_seen_at <= $as_of AND last_seen_at >= o.started_at AND NOT coalesce(is_restored, false)
    GROUP BY ALL
), cut AS (
    SELECT
        o.*, coalesce(ended_at > $as_of, true) AS is_out, s.* EXCLUDE (outage_id, source_file_id),
        -- An export has only the last estimate, and not when it was given.
        coalesce(seen_estimate, if(f.latest_instant <= $as_of, estimated_end_at, NULL)) AS known_estimate,
        f.latest_instant < least(f.log_latest_instant, $as_of) - INTERVAL 1 HOUR AS is_in_older_file
    FROM outages o
    LEFT JOIN store.ranked_files f ON f.file_id = o.source_file_id
    LEFT JOIN sightings s ON s.outage_id = o.outage_id AND s.source_file_id = o.source_file_id AND coalesce(o.ended_at > $as_of, true)
    WHERE o.started_at BETWEEN $since AND $as_of
        AND coalesce(o.source_file_id NOT IN (SELECT file_id FROM store.ranked_files ANTI JOIN store.desk_files USING (file_id)), true)
), parts AS (
    SELECT * REPLACE (if(is_out, NULL, ended_at) AS ended_at, coalesce(last_seen, customers) AS customers) FROM cut
    UNION ALL  -- the customers of a polled outage who are already back
    SELECT * REPLACE (
        changed_at AS ended_at, max_seen - last_seen AS customers, NULL AS customer_minutes, false AS is_first_step,
        false AS is_out, true AS is_sustained, NULL AS duration_minutes
    )
    FROM cut WHERE max_seen > last_seen
)
SELECT
    outage_id, region, feeder, company, local_date, started_at, ended_at, customers, is_planned, is_loss_of_supply,
    is_counted, is_in_period, is_first_step, is_out OR is_sustained AS is_sustained,
    if(is_out, NULL, duration_minutes) AS duration_minutes,
    coalesce(if(is_out, NULL, customer_minutes), customers * (epoch(coalesce(ended_at, $as_of)) - epoch(started_at)) / 60) AS customer_minutes,
    if(is_out, known_estimate, NULL) AS estimated_end_at,
    is_out AND estimated_end_at IS NOT NULL AND known_estimate IS NULL AS is_estimate_later,
    is_out AND coalesce(is_in_older_file, false) AS is_in_older_file,
    NOT is_out AND is_size_uncertain AS is_size_uncertain,
    coalesce(flag_details LIKE '%"above_customers_served"%', false) AS is_above_served
FROM parts
ORDER BY started_at, region, feeder, customers, ended_at, outage_id
