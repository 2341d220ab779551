FROM reliability_indices WHERE period = 'year' AND dimension = 'system' AND period_start = make_date($year, 1, 1) ORDER BY includes_major_events DESC
