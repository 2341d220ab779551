SELECT latitude, longitude, customer_minutes
FROM outages
WHERE local_date BETWEEN make_date($year, 1, 1) AND make_date($year, 12, 31)
    AND is_counted AND is_sustained AND latitude IS NOT NULL AND longitude IS NOT NULL
