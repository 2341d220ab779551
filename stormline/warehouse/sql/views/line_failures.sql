SELECT local_date, feeder, voltage_kv, length_km
FROM store.sustained_events SEMI JOIN (FROM main.daily_reliability WHERE is_covered) USING (local_date)
WHERE feeder IS NOT NULL AND is_own_failure AND NOT is_transmission
UNION ALL
SELECT local_date, coalesce(asset_id, line), voltage_kv, length_km
FROM store.transmission_events
WHERE feeder IS NOT NULL AND is_sustained AND related_to <> 'terminal' AND NOT is_loss_of_supply
