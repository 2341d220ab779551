WITH parts AS (
    SELECT year(local_date) AS year, 'outages' AS parts, sum(customers) AS customers, sum(customer_minutes) AS minutes
    FROM store.interruption_rows GROUP BY ALL
    UNION ALL
    SELECT year(local_date), 'days', sum(customers_interrupted), sum(customer_minutes) FROM daily_reliability GROUP BY ALL
    UNION ALL
    SELECT year(month_start), 'months', sum(customers_interrupted), sum(customer_minutes) FROM monthly_reliability GROUP BY ALL
    UNION ALL
    SELECT year(period_start), 'causes', sum(customers_interrupted), sum(customer_minutes)
    FROM reliability_indices WHERE period = 'year' AND dimension = 'cause' AND includes_major_events GROUP BY ALL
), sums AS (
    SELECT
        year, parts, unnest(['customers_interrupted', 'customer_minutes']) AS figure,
        unnest([customers_interrupted::DOUBLE, customer_minutes]) AS total,
        unnest([coalesce(customers, 0)::DOUBLE, coalesce(minutes, 0)]) AS sum_of_parts
    FROM annual_reliability
    CROSS JOIN (VALUES ('outages'), ('days'), ('months'), ('causes')) kinds(parts)
    LEFT JOIN parts USING (year, parts)
    WHERE outages IS NOT NULL AND customer_minutes IS NOT NULL
)
SELECT *, round((sum_of_parts - total) / greatest(total, 1), 7) + 0 AS relative_difference FROM sums ORDER BY year, parts, figure
