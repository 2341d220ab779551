SELECT greatest(approx_quantile(latitude, 0.99) - approx_quantile(latitude, 0.01), approx_quantile(longitude, 0.99) - approx_quantile(longitude, 0.01))
FROM outages
WHERE (latitude <> 0 OR longitude <> 0) AND source_row % $every = 0 AND ($region::VARCHAR IS NULL OR region = $region)
