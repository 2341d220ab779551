FROM basis_figures
WHERE target IS NOT NULL AND ($basis::VARCHAR IS NULL OR basis = $basis)
QUALIFY period_start = max(period_start) OVER (PARTITION BY basis)
ORDER BY basis, figure
