FROM unit_statistics ORDER BY level, name
