FROM duration_fits WHERE stratum = $stratum ORDER BY aic NULLS LAST
