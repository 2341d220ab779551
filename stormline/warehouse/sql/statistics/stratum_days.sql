WITH counts AS (
    SELECT region, stratum, local_date, forced
    FROM store.event_days
    WHERE forced > 0 AND local_date < $end_day AND (starts_with(stratum, 'cause:') OR starts_with(stratum, 'voltage:'))
)
SELECT *
FROM (FROM counts UNION ALL SELECT 'all', stratum, local_date, sum(forced)::BIGINT FROM counts GROUP BY ALL)
SEMI JOIN region_stations USING (region)
