WITH supply AS (
    SELECT year, saidi_minutes AS saidi_minutes_less_loss_of_supply, saifi AS saifi_less_loss_of_supply,
        caidi_minutes AS caidi_minutes_less_loss_of_supply
    FROM main.eia_861_reliability
    WHERE basis = 'with_med_less_loss_of_supply'
), transmission AS (
    SELECT year, max(outages) FILTER (is_sustained) AS sustained_forced_outages,
        max(outages) FILTER (NOT is_sustained) AS transient_forced_outages,
        max(total_hours) FILTER (is_sustained) AS sustained_forced_hours
    FROM main.transmission_statistics
    WHERE voltage_class = 'all' AND related_to = 'all' AND cause = 'all'
    GROUP BY year
), headline AS (
    SELECT
        a.year, saidi_minutes, saifi, caidi_minutes, saidi_minutes_excl_med, saifi_excl_med, caidi_minutes_excl_med,
        s.* EXCLUDE (year), med_threshold_minutes, major_event_days, customers_served, days_covered, outages,
        t.* EXCLUDE (year)
    FROM main.annual_reliability a
    LEFT JOIN supply s ON s.year = a.year
    LEFT JOIN transmission t ON t.year = a.year
), indices AS (
    SELECT *, year(period_start) AS year, CASE WHEN includes_major_events THEN '' ELSE '_excl_med' END AS suffix
    FROM main.reliability_indices
    WHERE dimension <> 'feeder'
), of_years(year, figure, value) AS (
    SELECT year, figure, value
    FROM (SELECT COLUMNS(*)::DOUBLE FROM headline) UNPIVOT INCLUDE NULLS (value FOR figure IN (COLUMNS(* EXCLUDE (year))))
    UNION ALL
    SELECT year, figure || suffix, value
    FROM (FROM indices WHERE period = 'year' AND dimension = 'system') UNPIVOT INCLUDE NULLS (value FOR figure IN (
        asai, maifi, maifi_e, asifi, asidi_minutes, caifi, ctaidi_minutes, cemi, celid_single, celid_total,
        saidi_minutes_adjusted, saifi_adjusted
    ))
    UNION ALL
    SELECT year, CASE WHEN period = 'month' THEN strftime(period_start, '%Y-%m') ELSE dimension || ' ' || coalesce(member, 'not given') END || ': ' || figure || suffix, value
    FROM (
        SELECT year, period, period_start, dimension, member, suffix, system_saidi_minutes, system_saifi, caidi_minutes,
            sample_size::DOUBLE AS interruptions, CASE WHEN dimension = 'region' THEN saidi_minutes END AS saidi_minutes,
            CASE WHEN dimension = 'region' THEN saifi END AS saifi
        FROM indices WHERE (period = 'year') = (dimension <> 'system')
    ) UNPIVOT (value FOR figure IN (system_saidi_minutes, system_saifi, caidi_minutes, interruptions, saidi_minutes, saifi))
    UNION ALL
    SELECT year, 'worst feeder ' || feeder || ': ' || figure, value
    FROM (FROM main.worst_feeders WHERE rank <= 10) UNPIVOT (value FOR figure IN (customer_minutes, saidi_minutes, saifi))
    UNION ALL
    SELECT year(local_date), 'Major Event Day ' || local_date || ': saidi_minutes', saidi_minutes FROM main.daily_reliability WHERE is_major_event_day
    UNION ALL
    SELECT year, 'EIA-861 ' || basis || ': ' || figure, value
    FROM main.eia_861_reliability UNPIVOT (value FOR figure IN (saidi_minutes, saifi, caidi_minutes))
    UNION ALL
    SELECT year, 'weather ' || weather_state || ': ' || figure || CASE WHEN includes_major_events THEN '' ELSE '_excl_med' END, value
    FROM main.weather_state_indices UNPIVOT (value FOR figure IN (saidi_minutes, saifi))
    UNION ALL
    SELECT year, concat_ws(' ', 'transmission', voltage_class, related_to, cause, CASE WHEN is_sustained THEN 'sustained' ELSE 'transient' END) || ': ' || figure, value
    FROM (SELECT * REPLACE (outages::DOUBLE AS outages) FROM main.transmission_statistics WHERE year IS NOT NULL)
        UNPIVOT (value FOR figure IN (outages, total_hours, median_hours, outages_per_100_km_year))
    UNION ALL
    SELECT year, 'units ' || unit_class || ': ' || figure, value
    FROM (
        SELECT year, unit_class, sum(failures)::DOUBLE AS failures,
            sum(COLUMNS('^(service|forced_outage|equivalent_derated)_hours$')::DECIMAL(38, 6))::DOUBLE
        FROM main.unit_years GROUP BY ALL
    ) UNPIVOT (value FOR figure IN (COLUMNS(* EXCLUDE (year, unit_class))))
), of_bases(basis, period_start, figure, value) AS (
    SELECT basis, period_start, figure, value FROM main.basis_figures
    UNION ALL SELECT basis, period_start, 'target of ' || figure, target FROM main.basis_figures WHERE target IS NOT NULL
    UNION ALL SELECT basis, period_start, 'customers_served', customers_served FROM main.basis_reliability
    UNION ALL SELECT basis, period_start, 'days_covered', days_covered FROM main.basis_reliability
    UNION ALL
    SELECT basis, period_start, 'region ' || region || ': ' || figure, value
    FROM main.basis_regions UNPIVOT (value FOR figure IN (COLUMNS('^(saidi|saifi|caidi)')))
    UNION ALL
    SELECT basis, period_start, 'worst feeder ' || feeder || ': ' || figure, value
    FROM main.basis_worst_feeders UNPIVOT (value FOR figure IN (saidi_minutes, saifi))
)
SELECT NULL::VARCHAR AS basis, make_date(year::INTEGER, 1, 1) AS period_start, figure, value FROM of_years
UNION ALL FROM of_bases
UNION ALL  -- the annual report shows each basis's periods that end in its year
SELECT NULL, date_trunc('year', period_end)::DATE, concat_ws(' ', 'basis', basis, period_start) || ': ' || figure, value
FROM main.basis_figures JOIN main.basis_reliability USING (basis, period_start)
