SELECT feeder, voltage_kv, outages AS sustained, transient_outages AS transient, coalesce(total_hours, 0) AS hours, terminal_outages
FROM line_statistics
WHERE year = $year AND cause = 'all' AND feeder IS NOT NULL AND sustained + transient > 0
ORDER BY sustained + transient DESC, hours DESC, feeder
