-- Decimal sums, so that the order of rows cannot make a difference appear.
WITH steps AS (
    SELECT
        NULL::VARCHAR AS basis, date_trunc('year', local_date)::DATE AS period_start, year(local_date) AS year,
        is_major_event_day, is_interruption, momentary_interruptions,
        outage_id, local_date, is_planned, is_loss_of_supply, is_first_step, event_minutes, customers, o.customer_minutes,
        region, feeder, cause_category, source_file, source_part, source_row
    FROM main.outages o JOIN main.daily_reliability USING (local_date)
    UNION ALL
    SELECT
        basis, period_start, year(period_start), is_major_event, true, 0,
        outage_id, local_date, is_planned, is_loss_of_supply, is_first_step, event_minutes, customers, o.customer_minutes,
        region, feeder, cause_category, source_file, source_part, source_row
    FROM main.basis_outages o JOIN main.basis_reliability USING (basis)
    WHERE local_date BETWEEN period_start AND period_end
), as_filed AS (  -- a filing of an earlier release has the ids that it made
    SELECT DISTINCT f.basis, f.period_start, path, i.source_part, i.source_row, earlier_id
    FROM main.filings f
    JOIN store.filed_outages o ON o.year = f.year AND o.version = f.version AND o.basis IS NOT DISTINCT FROM f.basis
        AND coalesce(o.period_start, f.period_start) = f.period_start
    JOIN store.earlier_ids i ON earlier_id = o.outage_id
    JOIN store.ranked_files USING (file_id)
    WHERE is_latest AND starts_with(o.outage_id, 'auto-')
), named AS (
    SELECT s.* REPLACE (coalesce(earlier_id, outage_id) AS outage_id)
    FROM steps s
    LEFT JOIN as_filed f ON f.source_row = s.source_row AND f.path = s.source_file AND f.period_start = s.period_start
        AND f.source_part IS NOT DISTINCT FROM s.source_part AND f.basis IS NOT DISTINCT FROM s.basis
)
SELECT
    year::INTEGER AS year, outage_id, min(local_date) AS local_date,
    bool_or(is_major_event_day) AS is_major_event_day, bool_or(is_planned) AS is_planned,
    bool_or(is_loss_of_supply) AS is_loss_of_supply, count(*) FILTER (is_first_step) AS events,
    sum(event_minutes::DECIMAL(18, 6))::DOUBLE AS event_minutes,
    coalesce(sum(customers) FILTER (is_interruption), 0)::BIGINT AS customers,
    coalesce(sum(store.exact(customer_minutes)) FILTER (is_interruption), 0) / 1e6 AS customer_minutes,
    min(source_file) AS source_file, arg_min(source_row, (source_file, source_row)) AS source_row, basis, period_start,
    concat_ws(', ', min(region), min(feeder), min(cause_category), nullif(sum(momentary_interruptions), 0) || ' momentary') AS detail
FROM named
GROUP BY year, outage_id, basis, period_start
