FROM weather_adjusted_years WHERE region = $area AND year BETWEEN year($first_day::DATE) AND year($last_day::DATE) ORDER BY year DESC
