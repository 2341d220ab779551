SELECT * EXCLUDE (page)
FROM store.current_forecasts JOIN store.current_forecast_details USING (page, forecast_id, region, local_date)
WHERE ($region::VARCHAR IS NULL OR region = $region)
QUALIFY dense_rank() OVER (PARTITION BY region ORDER BY issued_at DESC, page) = 1
ORDER BY region, local_date
