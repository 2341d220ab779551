INSERT INTO store.filed_outages BY NAME SELECT *, $version AS version FROM store.reported_outages WHERE year = $year
