FROM forecast_skill WHERE model = 'storm_response' AND ($region::VARCHAR IS NULL OR region = $region) ORDER BY region
