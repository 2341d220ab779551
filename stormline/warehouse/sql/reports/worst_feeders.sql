FROM worst_feeders WHERE year = $year ORDER BY rank, feeder LIMIT 250
