-- A period's figures by cause, region, substation or feeder. A place's customers are those of the period's middle year.
WITH sums AS (
    SELECT
        if($dimension = 'substation', substation, store.member_of($dimension, region, feeder, cause_category)) AS member,
        count(*) AS sample_size, count(*) FILTER (is_first_step) AS outages, sum(customers)::BIGINT AS customers_interrupted,
        if(count(customers) > 0, coalesce(sum(store.exact(customer_minutes)), 0) / 1e6, NULL) AS customer_minutes,
        count(*) FILTER (NOT is_major_event) AS sample_size_excl_med,
        if($is_classed, coalesce(sum(customers) FILTER (NOT is_major_event), 0)::BIGINT, NULL) AS customers_interrupted_excl_med,
        if($is_classed, coalesce(sum(store.exact(customer_minutes)) FILTER (NOT is_major_event), 0) / 1e6, NULL) AS customer_minutes_excl_med
    FROM store.period_outages
    WHERE basis IS NOT DISTINCT FROM $basis::VARCHAR AND local_date BETWEEN $first_day AND $last_day
    GROUP BY ALL
), counts AS (
    SELECT year, member, customers_served FROM store.member_customers
    WHERE dimension = $dimension AND NOT (dimension = 'region' AND len($companies::VARCHAR[]) > 0)
    UNION ALL
    SELECT year, region, sum(customers_served) FROM store.company_regions
    WHERE $dimension = 'region' AND list_contains($companies::VARCHAR[], company) GROUP BY ALL
), served AS (
    SELECT s.*, if($dimension = 'cause', $served::DOUBLE, m.customers_served) AS customers_served
    FROM sums s
    LEFT JOIN counts m ON m.year = year($first_day::DATE + (($last_day::DATE - $first_day::DATE) // 2)::INTEGER) AND m.member = s.member
)
SELECT
    *, store.saidi(customer_minutes, $served::DOUBLE) AS system_saidi_minutes, store.saifi(customers_interrupted, $served::DOUBLE) AS system_saifi,
    store.saidi(customer_minutes_excl_med, $served::DOUBLE) AS system_saidi_minutes_excl_med,
    store.saidi(customer_minutes, customers_served) AS saidi_minutes, store.saifi(customers_interrupted, customers_served) AS saifi,
    store.caidi(customer_minutes, customers_interrupted) AS caidi_minutes,
    store.saidi(customer_minutes_excl_med, customers_served) AS saidi_minutes_excl_med, store.saifi(customers_interrupted_excl_med, customers_served) AS saifi_excl_med,
    store.caidi(customer_minutes_excl_med, customers_interrupted_excl_med) AS caidi_minutes_excl_med
FROM served
ORDER BY customer_minutes DESC NULLS LAST, sample_size DESC, member
