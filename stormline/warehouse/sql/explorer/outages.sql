FROM chosen
WHERE $storm::VARCHAR IS NULL OR (source_file, source_part, source_row) IN (
    SELECT (source_file, source_part, source_row) FROM storm_outages
    WHERE storm_id = $storm AND local_date BETWEEN $first_day AND $last_day
)
ORDER BY customer_minutes DESC NULLS LAST, duration_minutes DESC NULLS LAST, started_at, source_file, source_part, source_row
