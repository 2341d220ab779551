-- Follows macros.sql. Redoes the days from $since.
DELETE FROM store.outage_days WHERE local_date >= $since;

INSERT INTO store.outage_days
WITH marked AS (
    SELECT *, is_counted AND is_sustained AS counts, is_open OR duration_minutes > 5 AS is_on_form
    FROM outages
    WHERE local_date >= $since AND local_date BETWEEN coalesce($first_day::DATE, local_date) AND coalesce($last_day::DATE, local_date)
), by_file AS (
    SELECT
        local_date, source_file_id AS file_id, region, is_loss_of_supply, count(*) FILTER (is_first_step) AS outages,
        count(customers) AS with_customers, min(ended_at) AS first_ended_at,
        sum(customers) FILTER (counts) AS customers, sum(exact(customer_minutes)) FILTER (counts) AS minutes,
        count(customers) FILTER (is_on_form) AS form_steps, sum(customers) FILTER (is_on_form) AS form_customers,
        sum(exact(customer_minutes)) FILTER (is_on_form) AS form_minutes
    FROM marked
    GROUP BY ALL
)
SELECT
    local_date, log, region, is_loss_of_supply, sum(outages), sum(with_customers) > 0, min(first_ended_at),
    coalesce(sum(customers), 0), coalesce(sum(minutes), 0), sum(form_steps), coalesce(sum(form_customers), 0),
    coalesce(sum(form_minutes), 0)
FROM by_file JOIN store.ranked_files USING (file_id)
GROUP BY ALL
