FROM store.filed_outages WHERE year = $year AND version = $version ORDER BY local_date, outage_id
