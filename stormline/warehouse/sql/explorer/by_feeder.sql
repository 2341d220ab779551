-- Ranked as in the report: by CMI without major events. Own indices are over all the days chosen.
SELECT
    rank() OVER (ORDER BY sum(customer_minutes) FILTER (NOT is_major_event) DESC NULLS LAST, count(*) FILTER (is_first_step) DESC) AS rank,
    feeder AS member, count(*) FILTER (is_first_step) AS sustained_outages, sum(customers)::BIGINT AS customers_interrupted,
    sum(customer_minutes) AS customer_minutes, sum(customer_minutes) FILTER (NOT is_major_event) AS customer_minutes_excl_med,
    if(count(saidi_minutes) = count(customer_minutes), sum(saidi_minutes), NULL) AS saidi_minutes,
    if(count(saidi_minutes) = count(customer_minutes), sum(if(is_major_event, saidi_minutes * 0, saidi_minutes)), NULL) AS saidi_minutes_excl_med,
    if(count(own) = count(*), coalesce(sum(store.saidi(customer_minutes, own)) FILTER (NOT is_major_event), 0), NULL) AS own_saidi_minutes_excl_med,
    if(count(own) = count(*), coalesce(sum(store.saifi(customers, own)) FILTER (NOT is_major_event), 0), NULL) AS own_saifi_excl_med
FROM chosen
LEFT JOIN (SELECT year AS own_year, member AS own_feeder, customers_served AS own FROM store.member_customers WHERE dimension = 'feeder')
    ON own_year = year(local_date) AND own_feeder = feeder
WHERE feeder IS NOT NULL
GROUP BY feeder
ORDER BY rank, feeder
