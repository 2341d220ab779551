SELECT
    (SELECT count(*) FILTER (is_first_step) FROM outages) AS outages,
    (SELECT count(*) FILTER (is_flagged) FROM outages) AS flagged_rows,
    (SELECT count(*) FILTER (is_open) FROM outages) AS open_outages,
    (SELECT count(*) FROM excluded_outages) AS excluded_rows,
    (SELECT max(started_at) FILTER (started_at <= now()) FROM outages) AS latest_outage_at,
    (SELECT count(*) FROM customers_out) AS snapshots,
    (SELECT count(*) FROM weather_hourly) AS weather_hours,
    (SELECT greatest(max(observed_at), (SELECT max(local_date)::TIMESTAMPTZ FROM weather_daily)) FROM weather_hourly)
        AS latest_weather_at,
    count(*) AS files,
    coalesce(sum(rows_read), 0)::BIGINT AS rows_read,
    coalesce(sum(rows_accepted), 0)::BIGINT AS rows_accepted,
    coalesce(sum(rows_rejected), 0)::BIGINT AS rows_rejected,
    coalesce(sum(rows_duplicate), 0)::BIGINT AS rows_duplicate,
    coalesce(sum(rows_left_out), 0)::BIGINT AS rows_left_out
FROM source_files
WHERE status = 'current'
