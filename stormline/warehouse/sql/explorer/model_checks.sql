FROM model_checks WHERE ($region::VARCHAR IS NULL OR region = $region) ORDER BY is_passed, region, chain, quantity
