FROM basis_reliability WHERE basis = $basis ORDER BY period_start DESC
