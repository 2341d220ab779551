SELECT source_file, count(*) AS row_count, min(source_row) AS first_row, arg_min(reason, source_row) AS first_reason
FROM rejected_rows
GROUP BY ALL
ORDER BY row_count DESC, source_file
