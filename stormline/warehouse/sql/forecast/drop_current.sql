DELETE FROM store.current_forecasts WHERE page = $page;
DELETE FROM store.current_forecast_details WHERE page = $page
