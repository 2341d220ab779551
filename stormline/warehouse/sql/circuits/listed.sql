-- Follows rows.sql. What the asset list and the table of customers say of each circuit, as of the log's last year.
WITH served AS (
    SELECT member AS circuit, arg_max(customers_served, year) AS customers_served
    FROM store.member_customers
    WHERE dimension = if(getvariable('has_feeders'), 'feeder', 'region') AND make_date(year, 1, 1) < getvariable('end_day')
    GROUP BY ALL
), listed AS (
    SELECT
        asset_id AS circuit, max(length_km) AS length_km, max(region) AS listed_region,
        min(coalesce(in_service_on, DATE '1000-01-01')) AS in_service_on, max(coalesce(retired_on, DATE '9999-01-01')) AS retired_on
    FROM assets WHERE getvariable('has_feeders') GROUP BY ALL
)
FROM served FULL JOIN listed USING (circuit)
