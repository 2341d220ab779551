FROM rejected_rows SEMI JOIN files USING (source_file) ORDER BY source_file, source_part, source_row LIMIT $most
