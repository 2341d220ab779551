WITH supply AS (
    SELECT year, saidi_minutes AS saidi_minutes_less_loss_of_supply, saifi AS saifi_less_loss_of_supply,
        caidi_minutes AS caidi_minutes_less_loss_of_supply
    FROM eia_861_reliability
    WHERE basis = 'with_med_less_loss_of_supply'
), transmission AS (
    SELECT year, max(outages) FILTER (is_sustained) AS sustained_forced_outages,
        max(outages) FILTER (NOT is_sustained) AS transient_forced_outages,
        max(total_hours) FILTER (is_sustained) AS sustained_forced_hours
    FROM transmission_statistics
    WHERE voltage_class = 'all' AND related_to = 'all' AND cause = 'all'
    GROUP BY year
), wide AS (
    SELECT
        a.year, saidi_minutes, saifi, caidi_minutes, saidi_minutes_excl_med, saifi_excl_med, caidi_minutes_excl_med,
        s.* EXCLUDE (year), med_threshold_minutes, major_event_days, customers_served, days_covered, outages,
        t.* EXCLUDE (year)
    FROM annual_reliability a
    LEFT JOIN supply s ON s.year = a.year
    LEFT JOIN transmission t ON t.year = a.year
)
SELECT year::INTEGER AS year, figure, value
FROM (SELECT COLUMNS(*)::DOUBLE FROM wide) UNPIVOT INCLUDE NULLS (value FOR figure IN (COLUMNS(* EXCLUDE (year))))
