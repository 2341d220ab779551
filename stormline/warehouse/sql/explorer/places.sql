-- On a grid, so that millions of outages stay a few thousand dots.
SELECT avg(latitude) AS latitude, avg(longitude) AS longitude, count(*) FILTER (is_first_step) AS sustained_outages, sum(customer_minutes) AS customer_minutes,
    arg_max(concat_ws(', ', feeder, region), coalesce(customer_minutes, 0)) AS place,
    min(latitude) AS south, max(latitude) AS north, min(longitude) AS west, max(longitude) AS east
FROM chosen
WHERE abs(latitude) <= 90 AND abs(longitude) <= 180 AND (latitude <> 0 OR longitude <> 0)
GROUP BY floor(latitude / $cell_degrees), floor(longitude / $cell_degrees)
ORDER BY customer_minutes DESC NULLS LAST, sustained_outages DESC, 1, 2
