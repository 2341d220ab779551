-- Follows the order of is_first_step, so that an identifier which is used again begins another event.
WITH steps AS NOT MATERIALIZED (
    SELECT *, customer_minutes AS minutes
    FROM store.period_outages
    WHERE basis IS NOT DISTINCT FROM $basis::VARCHAR AND local_date BETWEEN $first_day AND $last_day
), numbered AS (
    SELECT *, sum(is_first_step::INTEGER) OVER (PARTITION BY outage_id ORDER BY started_at, NOT is_first_step, source_file, source_row) AS event
    FROM steps
    SEMI JOIN (SELECT outage_id FROM steps GROUP BY ALL ORDER BY sum(minutes) DESC NULLS LAST, outage_id LIMIT 10 * $max_rows) USING (outage_id)
)
SELECT
    outage_id, min(local_date) AS local_date, min(started_at) AS started_at, count(*) AS steps,
    greatest(max(duration_minutes), (epoch(max(ended_at)) - epoch(min(started_at))) / 60) AS duration_minutes,
    sum(customers)::BIGINT AS customers, sum(minutes::DECIMAL(38, 6))::DOUBLE AS customer_minutes,
    store.saidi(sum(minutes::DECIMAL(38, 6))::DOUBLE, $customers_served::DOUBLE) AS saidi_minutes,
    first(cause ORDER BY started_at, source_row) AS cause, first(region ORDER BY started_at, source_row) AS region,
    first(feeder ORDER BY started_at, source_row) AS feeder, min(flags) AS flags,
    min(source_file) AS source_file, arg_min(source_row, (source_file, source_row)) AS source_row,
    bool_or(is_major_event) AS is_major_event, bool_or(is_size_uncertain) AS is_size_uncertain
FROM numbered
WHERE minutes IS NOT NULL
GROUP BY outage_id, event
ORDER BY 7 DESC, 3, 1
LIMIT $max_rows
