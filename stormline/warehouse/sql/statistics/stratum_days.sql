WITH counts AS (
    SELECT region, stratum, local_date, sum(forced)::BIGINT AS forced
    FROM store.event_days
    WHERE forced > 0 AND local_date < $end_day AND split_part(stratum, ':', 1) IN ('cause', 'voltage', 'voltage and cause')
    GROUP BY ALL
)
SELECT *
FROM (FROM counts UNION ALL SELECT 'all', stratum, local_date, sum(forced)::BIGINT FROM counts GROUP BY ALL)
SEMI JOIN region_stations USING (region)
