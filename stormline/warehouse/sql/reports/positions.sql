SELECT latitude, longitude, customer_minutes
FROM store.interruption_rows
WHERE local_date BETWEEN make_date($year, 1, 1) AND make_date($year, 12, 31)
    AND latitude IS NOT NULL AND longitude IS NOT NULL
