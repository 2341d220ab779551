FROM equipment_statistics WHERE year IS NULL AND cause = 'all' ORDER BY outages DESC, equipment, system
