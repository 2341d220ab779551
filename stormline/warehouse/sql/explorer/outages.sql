FROM chosen
ORDER BY customer_minutes DESC NULLS LAST, duration_minutes DESC NULLS LAST, started_at, source_file, source_part, source_row
