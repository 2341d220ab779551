FROM cause_shares WHERE year = $year
