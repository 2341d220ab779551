-- Redoes the days from $since. Their windows reach back a day, and that day's neighbours one more.
DELETE FROM major_events_1998 WHERE local_date >= $since;

-- Only the days around a heavy pair of days are looked at hour by hour.
CREATE OR REPLACE TEMP TABLE heavy_days AS
WITH area_days AS (
    SELECT 'all' AS area, local_date, customers_interrupted AS customers, customers_served FROM daily_reliability
    UNION ALL
    SELECT region, local_date, sum(customers), any_value(customers_served)
    FROM store.interruption_days
    JOIN store.member_customers ON dimension = 'region' AND member = region AND year = year(local_date)
    WHERE region <> 'all'
    GROUP BY ALL
)
SELECT area, local_date, customers_served
FROM area_days
WHERE local_date >= $since::DATE - 2
WINDOW near AS (PARTITION BY area ORDER BY local_date RANGE BETWEEN INTERVAL 1 DAY PRECEDING AND INTERVAL 1 DAY FOLLOWING)
QUALIFY 10 * sum(customers) OVER near >= min(customers_served) OVER near AND customers_served > 0;

INSERT INTO major_events_1998
WITH counted AS NOT MATERIALIZED (
    SELECT region, local_date, floor(epoch(started_at) / 3600)::BIGINT AS hour, customers
    FROM store.interruption_rows
    WHERE local_date >= $since::DATE - 1
), hours AS (
    SELECT area, local_date, hour, customers_served, count(*) AS size, sum(customers) AS customers
    FROM (
        SELECT h.*, hour, customers FROM counted JOIN heavy_days h USING (local_date) WHERE area = 'all'
        UNION ALL
        SELECT h.*, hour, customers FROM counted c JOIN heavy_days h ON h.local_date = c.local_date AND area = region
        WHERE area <> 'all'
    )
    GROUP BY ALL
), parts AS (
    SELECT
        area, local_date, customers_served, hour - back AS first_hour, sum(customers) AS own,
        sum(sum(customers)) OVER whole AS interrupted, sum(sum(size)) OVER whole AS sample_size
    FROM hours, range(24) r(back)
    GROUP BY area, local_date, customers_served, first_hour
    WINDOW whole AS (PARTITION BY area, first_hour)
)
SELECT
    area, local_date, to_timestamp(first_hour * 3600), sample_size, interrupted, customers_served,
    interrupted / customers_served
FROM parts
WHERE 10 * interrupted >= customers_served AND 4 * own >= interrupted AND local_date >= $since
QUALIFY row_number() OVER (PARTITION BY area, local_date ORDER BY interrupted DESC, first_hour DESC) = 1
ORDER BY ALL;

DROP TABLE heavy_days;
