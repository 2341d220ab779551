FROM dependent_outages ORDER BY failures_per_year DESC, line_a, line_b
