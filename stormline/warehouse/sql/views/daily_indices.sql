WITH placed AS (
    SELECT 'region' AS dimension, region AS member, * FROM store.counted_outages WHERE region IS NOT NULL
    UNION ALL SELECT 'feeder', feeder, * FROM store.counted_outages WHERE feeder IS NOT NULL
    UNION ALL SELECT 'cause', cause_category, * FROM store.counted_outages
), totals AS (
    SELECT
        local_date, dimension, member, sum(interruptions)::BIGINT AS sample_size, sum(customers_interrupted)::BIGINT AS interrupted,
        sum(minute_millionths) / 1e6 AS minutes, sum(momentary_interruptions) AS momentary
    FROM placed
    GROUP BY local_date, dimension, member
), served AS (
    SELECT t.*, d.is_major_event_day, d.customers_served AS system_served, y.year IS NOT NULL AS has_momentary,
        CASE WHEN t.dimension = 'cause' THEN d.customers_served ELSE m.customers_served END AS own_served
    FROM totals t
    JOIN daily_reliability d ON d.local_date = t.local_date
    LEFT JOIN store.member_customers m ON m.year = year(t.local_date) AND m.dimension = t.dimension AND m.member = t.member
    LEFT JOIN store.momentary_years y ON y.year = year(t.local_date)
)
SELECT
    local_date, dimension, member, is_major_event_day, sample_size,
    interrupted AS customers_interrupted, minutes AS customer_minutes,
    store.saidi(minutes, own_served) AS saidi_minutes, store.saifi(interrupted, own_served) AS saifi,
    CASE WHEN system_served IS NOT NULL THEN store.caidi(minutes, interrupted) END AS caidi_minutes,
    CASE WHEN has_momentary THEN store.maifi(momentary, own_served) END AS maifi,
    store.saidi(minutes, system_served) AS system_saidi_minutes, store.saifi(interrupted, system_served) AS system_saifi
FROM served
