FROM transmission_statistics
WHERE year IS NULL AND related_to = 'all' AND cause = 'all' AND is_sustained
ORDER BY voltage_class = 'all', voltage_kv DESC
