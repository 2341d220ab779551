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

INSERT INTO basis_worst_feeders BY NAME
WITH worst AS (
    SELECT
        * EXCLUDE (period_end),
        rank() OVER (PARTITION BY period_start ORDER BY if($index = 'saidi', saidi_minutes, saifi) DESC NULLS LAST) AS rank
    FROM store.basis_feeders
    SEMI JOIN (FROM basis_reliability WHERE saidi_minutes_excl_med IS NOT NULL) USING (basis, period_start)
    WHERE basis = $basis
    QUALIFY rank <= $max_rows
), runs AS (
    SELECT *, year(period_start) - row_number() OVER (PARTITION BY feeder, month(period_start) ORDER BY period_start) AS run FROM worst
)
SELECT * EXCLUDE (run), row_number() OVER (PARTITION BY feeder, month(period_start), run ORDER BY period_start) AS years_in_a_row
FROM runs
QUALIFY years_in_a_row >= $years
ORDER BY period_start, rank, feeder
