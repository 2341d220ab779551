-- Decimal sums, so that the order of rows cannot make a difference appear.
WITH steps AS (
    SELECT
        NULL::VARCHAR AS basis, date_trunc('year', local_date)::DATE AS period_start, year(local_date) AS year,
        is_major_event_day, is_counted AND is_sustained AS counts,
        CASE WHEN is_counted AND NOT is_sustained THEN customers * coalesce(operations, 1) ELSE 0 END AS momentary,
        outage_id, local_date, is_planned, is_loss_of_supply, is_first_step, event_minutes, customers, o.customer_minutes,
        region, feeder, cause_category, source_file, source_row
    FROM outages o JOIN daily_reliability USING (local_date)
    UNION ALL
    SELECT
        basis, period_start, year(period_start), is_major_event, true, 0,
        outage_id, local_date, is_planned, is_loss_of_supply, is_first_step, event_minutes, customers, customer_minutes,
        region, feeder, cause_category, source_file, source_row
    FROM basis_outages JOIN basis_reliability USING (basis)
    WHERE local_date BETWEEN period_start AND period_end
)
SELECT
    year::INTEGER AS year, outage_id, min(local_date) AS local_date,
    bool_or(is_major_event_day) AS is_major_event_day, bool_or(is_planned) AS is_planned,
    bool_or(is_loss_of_supply) AS is_loss_of_supply, count(*) FILTER (is_first_step) AS events,
    sum(event_minutes::DECIMAL(18, 6))::DOUBLE AS event_minutes,
    coalesce(sum(customers) FILTER (counts), 0)::BIGINT AS customers,
    coalesce(sum((customer_minutes * 1e6)::HUGEINT) FILTER (counts), 0) / 1e6 AS customer_minutes,
    min(source_file) AS source_file, arg_min(source_row, (source_file, source_row)) AS source_row, basis, period_start,
    concat_ws(', ', min(region), min(feeder), min(cause_category), nullif(sum(momentary), 0) || ' momentary') AS detail
FROM steps
GROUP BY year, outage_id, basis, period_start
