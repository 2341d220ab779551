SELECT d.region, storm_starts_at, storm_ends_at, storm_outages, conditions, major_event_chance, d.page
FROM store.current_forecast_details d
JOIN store.current_forecasts USING (forecast_id, region, local_date, page)
WHERE storm_hours IS NOT NULL AND storm_ends_at > $now
ORDER BY storm_starts_at, d.region
