FROM line_regions WHERE year IS NULL AND cause = 'all' ORDER BY outages DESC, region
