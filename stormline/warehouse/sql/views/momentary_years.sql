SELECT DISTINCT year(period_start)::INTEGER AS year FROM main.reliability_indices WHERE period = 'year' AND maifi IS NOT NULL
