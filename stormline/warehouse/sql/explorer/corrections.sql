FROM corrections
WHERE coalesce(local_date BETWEEN $first_day AND $last_day, true)
ORDER BY removed_at NULLS FIRST, status = 'applied', abs(saidi_minutes_change) DESC NULLS LAST, local_date, correction_id
