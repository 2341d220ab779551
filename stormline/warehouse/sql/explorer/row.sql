FROM outages
WHERE local_date = $day AND source_file = $file AND source_part IS NOT DISTINCT FROM $part::VARCHAR AND source_row = $row
