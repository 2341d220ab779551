FROM annual_reliability ORDER BY year DESC
