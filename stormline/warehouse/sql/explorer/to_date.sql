-- Each year up to the day of the year on which the record ends.
SELECT year, sum(d.sustained_outages)::BIGINT AS sustained_outages, sum(d.customers_interrupted)::BIGINT AS customers_interrupted,
    sum(d.customer_minutes) AS customer_minutes, sum(d.saidi_minutes) AS saidi_minutes,
    sum(d.saidi_minutes_excl_med) AS saidi_minutes_excl_med, count(*) FILTER (is_covered) AS days_covered
FROM (SELECT local_date, is_covered, year(local_date) - (strftime(local_date, '%m-%d') < $year_starts)::INTEGER AS year FROM daily_reliability)
LEFT JOIN days d USING (local_date)
WHERE local_date <= $latest_day::DATE - to_years(($latest_year - year)::INTEGER)
GROUP BY year
ORDER BY year DESC
