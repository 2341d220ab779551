SELECT max(observed_at) AS latest_at FROM customers_out
