FROM forecasts LEFT JOIN forecast_details USING (forecast_id, region, local_date)
WHERE ($region::VARCHAR IS NULL OR region = $region)
QUALIFY created_at = max(created_at) OVER (PARTITION BY region)
ORDER BY region, local_date
