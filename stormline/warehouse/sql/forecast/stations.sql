-- Each region with a parameter set and its first station, the largest first.
SELECT p.region, p.parameter_set_id, p.last_day, station_id, latitude, longitude
FROM parameter_sets p
JOIN region_stations r ON r.region = p.region
LEFT JOIN stations USING (station_id)
WHERE is_current
    AND (NOT contains(p.document, '"states":[]') OR p.region IN (SELECT region FROM outage_models WHERE document NOTNULL))
    AND station_id IN (SELECT station_id FROM weather_rules)
QUALIFY row_number() OVER (PARTITION BY p.region ORDER BY r.rank) = 1
ORDER BY p.region <> 'all', p.sample_size DESC, p.region
