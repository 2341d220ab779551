-- The figures of each `span` of `days`, which are rows of days.sql. The customers served are the mean of the days covered.
WITH sums AS (
    SELECT
        span, count(*) FILTER (is_covered) AS days_covered, sum(outages)::BIGINT AS outages,
        bool_and(is_classed) FILTER (is_covered) AS is_classed,
        if(bool_and(customers_served NOTNULL) FILTER (is_covered), avg(customers_served) FILTER (is_covered), NULL) AS customers_served,
        count(*) FILTER (is_major_event_day) AS major_days,
        sum(COLUMNS('^(customers_interrupted|flagged_customers)'))::BIGINT,
        sum((COLUMNS('^(customer|flagged)_minutes') * 1e6)::HUGEINT) / 1e6
    FROM days
    GROUP BY span
), classed AS (
    SELECT * EXCLUDE (is_classed, major_days) REPLACE (
        if(is_classed, customers_interrupted_excl_med, NULL) AS customers_interrupted_excl_med,
        if(is_classed, customer_minutes_excl_med, NULL) AS customer_minutes_excl_med
    ), if(is_classed, major_days, NULL) AS major_event_days
    FROM sums
)
SELECT
    *,
    store.saidi(customer_minutes, customers_served) AS saidi_minutes, store.saifi(customers_interrupted, customers_served) AS saifi,
    store.caidi(customer_minutes, customers_interrupted) AS caidi_minutes,
    store.saidi(customer_minutes_excl_med, customers_served) AS saidi_minutes_excl_med, store.saifi(customers_interrupted_excl_med, customers_served) AS saifi_excl_med,
    store.caidi(customer_minutes_excl_med, customers_interrupted_excl_med) AS caidi_minutes_excl_med,
    store.saidi((customer_minutes - flagged_minutes), customers_served) AS unflagged_saidi_minutes,
    store.saifi((customers_interrupted - flagged_customers), customers_served) AS unflagged_saifi,
    store.saidi((customer_minutes_excl_med - flagged_minutes_excl_med), customers_served) AS unflagged_saidi_minutes_excl_med,
    store.saifi((customers_interrupted_excl_med - flagged_customers_excl_med), customers_served) AS unflagged_saifi_excl_med,
    store.caidi((customer_minutes - flagged_minutes), (customers_interrupted - flagged_customers)) AS unflagged_caidi_minutes,
    store.caidi((customer_minutes_excl_med - flagged_minutes_excl_med), (customers_interrupted_excl_med - flagged_customers_excl_med)) AS unflagged_caidi_minutes_excl_med
FROM classed
ORDER BY span
