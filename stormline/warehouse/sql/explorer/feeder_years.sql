SELECT year(period_start) AS year, * EXCLUDE (period, period_start, dimension)
FROM reliability_indices
WHERE period = 'year' AND dimension = 'feeder' AND member = $feeder AND period_start BETWEEN date_trunc('year', $first_day::DATE) AND $last_day
ORDER BY year DESC, includes_major_events DESC
