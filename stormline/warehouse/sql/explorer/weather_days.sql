FROM region_days
WHERE region = $area AND local_date BETWEEN $first_day AND $last_day AND forced_outages IS NOT NULL
ORDER BY forced_outages DESC, local_date
