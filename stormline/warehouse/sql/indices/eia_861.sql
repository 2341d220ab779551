DELETE FROM eia_861_reliability WHERE year >= year($first_day::DATE);
INSERT INTO eia_861_reliability BY NAME
WITH totals AS (
    SELECT year(local_date) AS year, is_major_event_day, is_loss_of_supply,
        sum(steps) AS steps, sum(customers) AS customers, sum(minutes) AS minutes
    FROM (
        SELECT local_date, is_loss_of_supply, count(*) AS steps, sum(customers) AS customers,
            sum(exact(customer_minutes)) AS minutes
        FROM outages
        WHERE local_date >= $first_day AND is_sustained AND ($include_planned OR NOT is_planned)
        GROUP BY ALL
    )
    JOIN (SELECT local_date, is_major_event_day FROM daily_reliability) USING (local_date)
    GROUP BY ALL
)
SELECT
    a.year, basis, coalesce(sum(steps), 0) AS sample_size,
    coalesce(sum(minutes), 0) / 1e6 / any_value(customers_served) AS saidi_minutes,
    coalesce(sum(customers), 0) / any_value(customers_served) AS saifi,
    coalesce(sum(minutes), 0) / 1e6 / nullif(sum(customers), 0) AS caidi_minutes
FROM annual_reliability a
CROSS JOIN (VALUES ('with_med'), ('without_med'), ('with_med_less_loss_of_supply')) b(basis)
LEFT JOIN totals t ON t.year = a.year AND CASE basis
    WHEN 'without_med' THEN NOT is_major_event_day WHEN 'with_med' THEN true ELSE NOT is_loss_of_supply END
WHERE a.year >= year($first_day::DATE) AND a.saidi_minutes IS NOT NULL
    AND (basis <> 'without_med' OR med_threshold_minutes IS NOT NULL)
GROUP BY a.year, basis
ORDER BY a.year, basis
