FROM filing_changes
WHERE year = $year
ORDER BY abs(saidi_change_minutes) DESC NULLS LAST, change = 'day reclassified', local_date, outage_id
