SELECT * FROM region_days WHERE forced_outages IS NOT NULL AND local_date < $end_day ORDER BY region, local_date
