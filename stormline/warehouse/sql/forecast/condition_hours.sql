SELECT local_date, state AS weather_state, condition AS weather_condition, sum(hours)::BIGINT AS hours
FROM store.weather_changes
WHERE region = $region
GROUP BY ALL
ORDER BY ALL
