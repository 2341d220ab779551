FROM export_causes ORDER BY cause_category, cause
