-- A feeder's customers are those of the year in which the period's middle falls.
DELETE FROM store.basis_feeders WHERE basis = $basis AND period_end >= $since;

INSERT INTO store.basis_feeders BY NAME
SELECT
    basis, period_start, period_end, feeder, m.customers_served, store.saifi(sum(customers), m.customers_served) AS saifi,
    store.saidi(sum(store.exact(customer_minutes)) / 1e6, m.customers_served) AS saidi_minutes
FROM basis_outages
JOIN (FROM basis_periods WHERE period_end >= $since) ON local_date BETWEEN period_start AND period_end
JOIN store.member_customers m ON dimension = 'feeder' AND member = feeder
    AND year = least(greatest(year(period_start + 182), (SELECT min(year) FROM store.member_customers)), (SELECT max(year) FROM store.member_customers))
WHERE basis = $basis AND NOT is_major_event AND m.customers_served >= $min_customers AND local_date >= $since::DATE - 366
GROUP BY basis, period_start, period_end, feeder, m.customers_served;

-- A share is of every feeder that could be listed, and is rounded up.
INSERT INTO basis_worst_feeders BY NAME
WITH own AS (
    FROM store.basis_feeders WHERE basis = $basis
), sizes AS (
    SELECT period_start, count(*) AS feeders_ranked
    FROM basis_periods
    JOIN store.member_customers m ON dimension = 'feeder' AND customers_served >= $min_customers
        AND year = least(greatest(year(period_start + 182), (SELECT min(year) FROM store.member_customers)), (SELECT max(year) FROM store.member_customers))
    LEFT JOIN store.parents p ON kind = 'feeder' AND name = member
    JOIN store.basis_rules r ON r.basis = $basis
    WHERE (regions IS NULL AND companies IS NULL) OR list_contains(regions, p.region) OR list_contains(companies, p.company)
        OR member IN (SELECT feeder FROM own)
    GROUP BY ALL
), ranked AS (
    SELECT
        f.* EXCLUDE (period_end), feeders_ranked,
        rank() OVER (PARTITION BY period_start ORDER BY f.saidi_minutes DESC NULLS LAST) AS saidi_rank,
        rank() OVER (PARTITION BY period_start ORDER BY f.saifi DESC NULLS LAST) AS saifi_rank,
        least(if($index = 'saifi', NULL, saidi_rank), if($index = 'saidi', NULL, saifi_rank)) AS rank,
        coalesce(
            ($index <> 'saifi' AND store.exceeds(f.saidi_minutes, $multiple::DOUBLE * r.saidi_minutes_excl_med))
                OR ($index <> 'saidi' AND store.exceeds(f.saifi, $multiple::DOUBLE * r.saifi_excl_med)),
            false
        ) AS is_above_multiple
    FROM own f JOIN basis_reliability r USING (basis, period_start) JOIN sizes USING (period_start)
    WHERE r.saidi_minutes_excl_med IS NOT NULL
), marked AS (
    SELECT *, rank <= coalesce($count::BIGINT, ceil(round(feeders_ranked * $percent::DOUBLE / 100, 9))) AS is_in_count FROM ranked
), runs AS (
    SELECT
        *,
        year(period_start) - row_number() OVER (PARTITION BY feeder, month(period_start) ORDER BY period_start) AS run,
        year(period_start) - row_number() OVER (PARTITION BY feeder, month(period_start), is_in_count ORDER BY period_start) AS run_in_count
    FROM marked WHERE is_in_count OR is_above_multiple
), worst AS (
    SELECT * EXCLUDE (run, run_in_count, is_in_count),
        row_number() OVER (PARTITION BY feeder, month(period_start), run ORDER BY period_start) AS years_in_a_row
    FROM runs
    QUALIFY is_above_multiple OR row_number() OVER (PARTITION BY feeder, month(period_start), is_in_count, run_in_count ORDER BY period_start) >= $years
)
SELECT w.*, a.rank AS rank_last_year, b.rank AS rank_two_years_ago, years_in_a_row > 1 AS is_repeat
FROM worst w
LEFT JOIN ranked a ON a.feeder = w.feeder AND a.period_start = (w.period_start - INTERVAL 1 YEAR)::DATE
LEFT JOIN ranked b ON b.feeder = w.feeder AND b.period_start = (w.period_start - INTERVAL 2 YEAR)::DATE
ORDER BY w.period_start, w.rank, w.feeder
