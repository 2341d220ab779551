-- Fills in what the storms' outages and days say of them. CI, CMI and SAIDI are the sums of their interruptions'.
DELETE FROM store.storm_sums WHERE local_date >= $since;
INSERT INTO store.storm_sums
SELECT
    storm_id, local_date, cause_category, weather_condition, count(*) AS size, sum(customers) AS customers,
    sum(store.exact(customer_minutes)) AS minute_millionths, region, min(started_at) AS first_at, max(started_at) AS last_at
FROM storm_outages
WHERE local_date >= $since
GROUP BY ALL;

UPDATE storms s
SET main_cause = c.cause_category, main_cause_share = c.share, weather_condition = c.condition,
    customers_interrupted = c.customers, customer_minutes = c.customer_minutes, saidi_minutes = c.saidi_minutes
FROM (
    WITH causes_of AS (
        SELECT storm_id, first(cause_category ORDER BY size DESC, cause_category) AS cause_category, max(size) / sum(size) AS share
        FROM (  -- by CMI, as a day's main cause is
            SELECT storm_id, cause_category,
                if(sum(sum(minute_millionths)) OVER (PARTITION BY storm_id) > 0, coalesce(sum(minute_millionths), 0), sum(size)) AS size
            FROM store.storm_sums GROUP BY storm_id, cause_category
        ) GROUP BY ALL
    ), weather_of AS (
        SELECT storm_id, first(weather_condition ORDER BY weather_condition = 'normal', size DESC, weather_condition) AS condition
        FROM (SELECT storm_id, weather_condition, sum(size) AS size FROM store.storm_sums WHERE weather_condition <> 'unknown' GROUP BY ALL) GROUP BY ALL
    ), years AS (  -- over New Year, each part is per its own year's customers
        SELECT storm_id, customers_served, sum(customers) AS customers, coalesce(sum(minute_millionths), 0) / 1e6 AS minutes
        FROM store.storm_sums JOIN daily_reliability USING (local_date) GROUP BY storm_id, year(local_date), customers_served
    ), sizes AS (
        SELECT storm_id, sum(customers) AS customers, sum(minutes) AS customer_minutes,
            if(count(customers_served) = count(*), sum(store.saidi(minutes, customers_served)), NULL) AS saidi_minutes
        FROM years GROUP BY storm_id HAVING sum(customers) > 0 OR sum(minutes) > 0
    )
    FROM causes_of LEFT JOIN weather_of USING (storm_id) LEFT JOIN sizes USING (storm_id)
) c
WHERE c.storm_id = s.storm_id;

UPDATE storms SET note = concat_ws(' ', note, 'No SAIDI: the customers served are not given for all of its days.')
WHERE outages IS NOT NULL AND customer_minutes IS NOT NULL AND saidi_minutes IS NULL;

-- Snapshots have no interruptions to sum.
UPDATE storms s SET saidi_minutes = store.saidi(s.customer_minutes, d.customers_served)
FROM daily_reliability d
WHERE s.outages IS NULL AND d.local_date = s.local_date;

UPDATE storms s
SET hours_to_100_percent = if(s.outages IS NULL, NULL, (epoch_us(s.ended_at) - epoch_us(s.started_at)) / 36e8),
    major_event_days = f.major_event_days, rank = f.rank,
    is_large = coalesce(s.saidi_minutes > coalesce($large_saidi_minutes::DOUBLE, f.threshold), s.outages >= 5 * $min_outages, false)
FROM (
    WITH indices_of AS (
        SELECT storm_id, count(*) FILTER (is_major_event_day) AS major_event_days, arg_min(med_threshold_minutes, local_date) AS threshold
        FROM store.storm_days JOIN daily_reliability USING (local_date) GROUP BY ALL
    )
    FROM (SELECT storm_id, rank() OVER (PARTITION BY region ORDER BY customer_minutes DESC NULLS LAST, outages DESC) AS rank FROM storms)
    LEFT JOIN indices_of USING (storm_id)
) f
WHERE f.storm_id = s.storm_id
