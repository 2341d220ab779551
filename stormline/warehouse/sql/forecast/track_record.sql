-- Each day once, by the last forecast issued for it.
SELECT count(*) AS days, count(is_in_range) AS ranged, count(*) FILTER (is_in_range) AS in_range,
    avg(abs(error_outages)) AS mean_absolute_error
FROM (
    FROM forecast_scores
    WHERE region = $region AND NOT is_hindsight AND NOT is_provisional AND NOT is_withdrawn
    QUALIFY row_number() OVER (PARTITION BY local_date ORDER BY issued_at DESC, forecast_id) = 1
)
