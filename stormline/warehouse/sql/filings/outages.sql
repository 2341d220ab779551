FROM store.filed_outages
WHERE basis IS NOT DISTINCT FROM $basis::VARCHAR AND coalesce(period_start, make_date(year, 1, 1)) = $period_start AND version = $version ORDER BY local_date, outage_id
