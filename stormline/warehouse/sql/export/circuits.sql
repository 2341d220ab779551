FROM export_circuits ORDER BY company, region, substation, feeder
