-- By period, without major events: the share restored within each of $hours, and the customers at each of $levels.
DELETE FROM store.basis_shares WHERE basis = $basis AND period_end >= $since;

INSERT INTO store.basis_shares
WITH redone AS (
    FROM basis_periods WHERE period_end >= $since
), ordinary AS (
    SELECT period_start, customers, duration_minutes, customer_id
    FROM basis_outages JOIN redone ON local_date BETWEEN period_start AND period_end
    WHERE basis = $basis AND NOT is_major_event AND local_date >= $since::DATE - 366
), by_customer AS (
    SELECT period_start, count(*) AS interruptions FROM ordinary WHERE len($levels::INTEGER[]) > 0 GROUP BY period_start, customer_id
), figures AS (
    SELECT period_start, printf('restored_within_%g_hours', hours) AS figure, false AS is_count,
        coalesce(sum(customers) FILTER (duration_minutes <= hours * 60), 0) / nullif(sum(customers), 0) AS value
    FROM ordinary, (SELECT unnest($hours::DOUBLE[]) AS hours)
    GROUP BY period_start, hours
    UNION ALL
    SELECT period_start, 'cemi_' || level, true, count(*) FILTER (interruptions >= level)
    FROM by_customer, (SELECT unnest($levels::INTEGER[]) AS level)
    WHERE period_start NOT IN (SELECT period_start FROM ordinary WHERE customer_id IS NULL OR customers > 1)
    GROUP BY period_start, level
)
SELECT $basis, period_start, period_end, figure, is_count, value FROM figures JOIN redone USING (period_start);

SELECT period_start, figure, is_count, value FROM store.basis_shares WHERE basis = $basis
