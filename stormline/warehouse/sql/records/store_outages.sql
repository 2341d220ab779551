-- Without an identifier, rows match across exports by start and place; with no place either, by start and customers.
INSERT INTO store.outages_rows BY NAME
SELECT
    *,
    CASE WHEN outage_id IS NULL THEN 'auto-' || left(md5(json_array(
        epoch_us(started_at), lower(region), lower(feeder), customer_id, latitude, longitude,
        CASE WHEN coalesce(region, feeder, customer_id) IS NULL AND latitude IS NULL THEN customers END
    )::VARCHAR), 16) END AS match_key
FROM incoming
