FROM source_files WHERE source_file_id = $file_id
