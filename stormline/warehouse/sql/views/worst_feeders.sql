SELECT
    year(period_start)::INTEGER AS year,
    rank() OVER (PARTITION BY period_start ORDER BY customer_minutes DESC) AS rank,
    member AS feeder, sample_size, customer_minutes, system_saidi_minutes, saidi_minutes, saifi, caidi_minutes
FROM reliability_indices
WHERE period = 'year' AND dimension = 'feeder' AND NOT includes_major_events AND member IS NOT NULL AND customer_minutes > 0
ORDER BY 1, 2, 3
