-- Starts early enough for the local day, and the hour before it, in any zone.
SELECT * EXCLUDE (source_file, source_part, source_row, source_file_id)
FROM weather_hourly
WHERE station_id = $station_id AND observed_at >= ($since::DATE - 1)::TIMESTAMPTZ
