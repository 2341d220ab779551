SELECT
    r.basis AS company, year(period_start)::INTEGER AS year, days_covered, is_part_period AS is_part_year, customers_served,
    CASE WHEN saidi_minutes_excl_med IS NOT NULL THEN (
        SELECT count(DISTINCT local_date) FROM store.basis_days d
        WHERE d.basis = r.basis AND is_major_event AND local_date BETWEEN period_start AND period_end
    ) END AS major_event_days,
    customers_interrupted, customer_minutes, customers_interrupted_excl_med, customer_minutes_excl_med,
    saidi_minutes, saifi, caidi_minutes, saidi_minutes_excl_med, saifi_excl_med, caidi_minutes_excl_med, note
FROM basis_reliability r JOIN store.basis_rules b ON b.basis = r.basis
WHERE is_of_company AND strftime(period_start, '%m-%d') = year_starts
ORDER BY company, year
