-- A feeder's customers are those of the year in which the period's middle falls.
INSERT INTO basis_worst_feeders BY NAME
WITH own AS (
    SELECT period_start, feeder, m.customers_served, store.saifi(sum(customers), m.customers_served) AS saifi,
        store.saidi(sum(store.exact(customer_minutes)) / 1e6, m.customers_served) AS saidi_minutes
    FROM basis_outages
    JOIN basis_periods ON local_date BETWEEN period_start AND period_end
    JOIN store.member_customers m ON dimension = 'feeder' AND member = feeder
        AND year = least(greatest(year(period_start + 182), (SELECT min(year) FROM store.member_customers)), (SELECT max(year) FROM store.member_customers))
    WHERE basis = $basis AND NOT is_major_event AND m.customers_served >= $min_customers
    GROUP BY period_start, feeder, m.customers_served
), worst AS (
    SELECT *, rank() OVER (PARTITION BY period_start ORDER BY if($index = 'saidi', saidi_minutes, saifi) DESC NULLS LAST) AS rank
    FROM own
    QUALIFY rank <= $max_rows
), runs AS (
    SELECT *, year(period_start) - row_number() OVER (PARTITION BY feeder, month(period_start) ORDER BY period_start) AS run FROM worst
)
SELECT * EXCLUDE (run), $basis AS basis,
    row_number() OVER (PARTITION BY feeder, month(period_start), run ORDER BY period_start) AS years_in_a_row
FROM runs
QUALIFY years_in_a_row >= $years
ORDER BY period_start, rank, feeder
