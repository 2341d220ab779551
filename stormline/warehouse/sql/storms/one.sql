FROM storm_outages WHERE storm_id = $storm_id AND local_date BETWEEN $first_day AND $last_day ORDER BY started_at, source_file, source_part, source_row
