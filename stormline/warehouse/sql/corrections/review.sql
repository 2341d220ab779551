-- The rows of a period that are worth a look, by the customer-minutes that they could move.
WITH period AS MATERIALIZED (
    SELECT *, row_number() OVER (ORDER BY if(is_interruption, customer_minutes, NULL) DESC NULLS LAST, duration_minutes DESC NULLS LAST, outage_id) AS place
    FROM outages WHERE local_date BETWEEN $first_day AND $last_day
), twins AS (  -- another ticket for the same customers of the same circuit, begun within a quarter of an hour
    SELECT a.place, min(b.outage_id) AS twin
    FROM period a
    JOIN period b ON a.feeder = b.feeder AND a.customers = b.customers AND a.local_date = b.local_date AND a.outage_id <> b.outage_id
        AND abs(epoch(a.started_at) - epoch(b.started_at)) <= 900
    WHERE a.customers > 1 AND a.is_sustained AND b.is_sustained AND coalesce(a.device = b.device, true)
    GROUP BY ALL
), marked AS (
    SELECT
        p.*,
        concat_ws(
            '; ', if(place <= $largest AND is_sustained, 'among the largest', NULL), if(is_open, 'no end', NULL), flags,
            'may repeat ' || twin, if(customers > m.customers_served, format('more than the {:,} customers of its circuit', m.customers_served), NULL),
            if(cause_category = 'unknown' AND is_sustained, 'unknown cause', NULL)
        ) AS why
    FROM period p
    LEFT JOIN twins USING (place)
    LEFT JOIN store.member_customers m ON m.dimension = 'feeder' AND m.member = p.feeder AND m.year = year(local_date)
), every AS (
    SELECT
        why, if(is_sustained, coalesce(customer_minutes, customers * open_minutes), 0) AS at_stake, local_date, outage_id, started_at, ended_at,
        customers, customer_minutes, cause, feeder, region, is_planned, source_file_id AS file_id, source_file, source_part, source_row, NULL AS readable
    FROM marked WHERE why <> ''
    UNION ALL BY NAME
    SELECT
        'rejected: ' || reason || coalesce('. It reads: ' || raw, '') AS why, customer_minutes_at_stake AS at_stake,
        store.local_date(started_at) AS local_date, file_id, path AS source_file, source_part, source_row, coalesce(readable, '{}') AS readable
    FROM store.unmended_rows JOIN store.ranked_files USING (file_id)
    WHERE kind = 'outages' AND (
        local_date BETWEEN $first_day AND $last_day
        OR (file_id IN (SELECT source_file_id FROM period) AND coalesce(year(local_date) NOT IN (SELECT year FROM annual_reliability), true))
    )
)
SELECT every.*, store.saidi(at_stake, n.customers_served) AS saidi_minutes, count(*) OVER () AS total
FROM every LEFT JOIN customers_served n ON n.year = year($first_day::DATE) AND n.region IS NULL
ORDER BY readable IS NOT NULL AND at_stake IS NULL DESC, at_stake DESC NULLS LAST, local_date, source_file, source_part, source_row
LIMIT $max_rows
