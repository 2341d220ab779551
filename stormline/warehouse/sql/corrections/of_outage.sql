FROM corrections
WHERE store.id_key(outage_id) = store.id_key($outage_id::VARCHAR)
    OR outage_id IN (SELECT outage_id FROM corrections WHERE field = 'id' AND new_value = $outage_id)
ORDER BY loaded_at, date, source_file, source_row, correction_id
