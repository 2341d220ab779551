-- On the form's own basis, whatever the settings: over 5 minutes, planned work included, and the Beta method at 2.5.
DELETE FROM eia_861_reliability;
INSERT INTO eia_861_reliability BY NAME
WITH totals AS (
    SELECT
        year(local_date) AS year, coalesce(store.exceeds(form_saidi_minutes, med_threshold_minutes), false) AS is_major_event_day,
        is_loss_of_supply, sum(form_steps) AS steps, sum(form_customers) AS customers, sum(form_minute_millionths) AS minutes
    FROM store.outage_days
    JOIN (SELECT local_date, form_saidi_minutes FROM daily) USING (local_date)
    LEFT JOIN thresholds ON thresholds.year = year(local_date)
    GROUP BY ALL
)
SELECT
    a.year, basis, coalesce(sum(steps), 0) AS sample_size,
    store.saidi(coalesce(sum(minutes), 0) / 1e6, any_value(customers_served)) AS saidi_minutes,
    store.saifi(coalesce(sum(customers), 0), any_value(customers_served)) AS saifi,
    store.caidi(coalesce(sum(minutes), 0) / 1e6, sum(customers)) AS caidi_minutes
FROM annual_reliability a
CROSS JOIN (VALUES ('with_med'), ('without_med'), ('with_med_less_loss_of_supply')) b(basis)
LEFT JOIN totals t ON t.year = a.year AND CASE basis
    WHEN 'without_med' THEN NOT is_major_event_day WHEN 'with_med' THEN true ELSE NOT is_loss_of_supply END
WHERE a.saidi_minutes IS NOT NULL
    AND (basis <> 'without_med' OR a.year IN (SELECT year FROM thresholds WHERE med_threshold_minutes IS NOT NULL))
GROUP BY a.year, basis
ORDER BY a.year, basis
