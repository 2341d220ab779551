SELECT 'basis' AS name, basis AS value FROM basis_reliability
UNION SELECT 'region', region FROM store.outage_days WHERE region IS NOT NULL
UNION SELECT 'region', region FROM snapshot_regions WHERE region <> 'all'
UNION SELECT 'feeder', member FROM reliability_indices WHERE dimension = 'feeder' AND member IS NOT NULL
UNION SELECT 'cause', cause_category FROM causes WHERE outages > 0
ORDER BY ALL
