SELECT feeder FROM outages WHERE feeder NOTNULL GROUP BY feeder HAVING min(company) <> max(company) ORDER BY feeder
