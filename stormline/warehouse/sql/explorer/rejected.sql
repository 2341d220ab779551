SELECT source_file, source_part, source_row, reason, raw FROM rejected_rows ORDER BY source_file, source_part, source_row
