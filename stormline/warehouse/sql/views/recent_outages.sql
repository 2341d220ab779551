FROM outages
WHERE local_date > (SELECT max(local_date) - 28 FROM daily_reliability WHERE is_covered) AND is_in_period
