DELETE FROM store.current_forecasts WHERE NOT list_contains($pages::VARCHAR[], page);
DELETE FROM store.current_forecast_details WHERE NOT list_contains($pages::VARCHAR[], page)
