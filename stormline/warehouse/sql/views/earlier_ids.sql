-- As formats 1 and 2 made them, with DuckDB's own lower case.
SELECT file_id, source_part, source_row, started_at, 'auto-' || left(md5(json_array(
    'auto-' || left(md5(json_array(
        epoch_us(started_at), lower(region), lower(feeder), customer_id, latitude, longitude,
        CASE WHEN coalesce(region, feeder, customer_id) IS NULL AND latitude IS NULL THEN customers END
    )::VARCHAR), 16),
    coalesce(customers, CASE WHEN customer_id IS NOT NULL THEN 1 END), epoch_us(ended_at)
)::VARCHAR), 16) AS earlier_id
FROM store.outages_rows
WHERE outage_id IS NULL
