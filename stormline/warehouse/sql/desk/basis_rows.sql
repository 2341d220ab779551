-- Those of `recent`, from rows.sql, that the view basis_outages would hold.
SELECT basis, r.*
FROM recent r, store.basis_rules b
WHERE basis = $basis AND customers IS NOT NULL AND is_in_period
    AND store.is_sustained(duration_minutes, sustained_minutes, sustained_inclusive)
    AND (include_loss_of_supply OR NOT is_loss_of_supply)
    AND (regions IS NULL OR list_contains(regions, region)) AND (companies IS NULL OR list_contains(companies, company))
