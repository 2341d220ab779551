SELECT
    EXISTS (FROM outages WHERE is_transmission) AS transmission,
    EXISTS (FROM outages WHERE NOT is_transmission AND equipment IS NOT NULL)
        OR EXISTS (FROM store.asset_years WHERE NOT is_high_voltage AND (NOT is_line OR asset_id IN (SELECT asset_id FROM asset_splits))) AS distribution
