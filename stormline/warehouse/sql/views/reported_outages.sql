-- Decimal sums, so that the order of rows cannot make a difference appear.
SELECT
    year(o.local_date)::INTEGER AS year, outage_id, min(o.local_date) AS local_date,
    bool_or(is_major_event_day) AS is_major_event_day, bool_or(is_planned) AS is_planned,
    bool_or(is_loss_of_supply) AS is_loss_of_supply, count(*) FILTER (is_first_step) AS events,
    sum(event_minutes::DECIMAL(18, 6))::DOUBLE AS event_minutes,
    coalesce(sum(customers) FILTER (is_counted AND is_sustained), 0)::BIGINT AS customers,
    coalesce(sum((o.customer_minutes * 1e6)::HUGEINT) FILTER (is_counted AND is_sustained), 0) / 1e6 AS customer_minutes,
    min(source_file) AS source_file, arg_min(source_row, (source_file, source_row)) AS source_row
FROM outages o
JOIN daily_reliability d ON d.local_date = o.local_date
GROUP BY 1, 2
