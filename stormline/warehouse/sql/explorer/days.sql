FROM days ORDER BY local_date
