FROM rejected_rows WHERE source_file IN (SELECT unnest($files::VARCHAR[])) ORDER BY source_file, source_part, source_row LIMIT $max_rows
