FROM filing_changes
WHERE basis IS NOT DISTINCT FROM $basis::VARCHAR AND period_start = $period_start
ORDER BY abs(saidi_change_minutes) DESC NULLS LAST, change = 'day reclassified', local_date, outage_id
