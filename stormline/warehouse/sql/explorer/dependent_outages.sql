FROM dependent_outages WHERE outages > 1 AND ci_low > 0 ORDER BY failures_per_year DESC, line_a, line_b
