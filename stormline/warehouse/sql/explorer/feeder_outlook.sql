FROM feeder_outlook
WHERE ($feeder::VARCHAR IS NULL OR feeder = $feeder) AND ($region::VARCHAR IS NULL OR region = $region) AND outages_per_year IS NOT NULL
ORDER BY customer_minutes DESC NULLS LAST, outages_per_year DESC, feeder
