FROM med_lognormal_checks ORDER BY year DESC
