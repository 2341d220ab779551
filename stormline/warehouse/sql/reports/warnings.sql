FROM warnings WHERE step NOT IN ('reports', 'storm_pages', 'forecast', 'fetch') ORDER BY step, message
