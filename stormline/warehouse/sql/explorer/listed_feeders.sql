FROM basis_worst_feeders
WHERE basis = $basis AND period_start <= $last_day AND period_start + INTERVAL 1 YEAR > $first_day
ORDER BY period_start DESC, rank, feeder
