WITH own_rules AS (
    SELECT basis, unnest(companies) AS company, is_of_company FROM store.basis_rules
), companies AS (
    SELECT company, min(basis) AS basis FROM own_rules WHERE is_of_company GROUP BY company
), placed AS (
    SELECT
        year(o.local_date)::INTEGER AS year, o.company, coalesce(o.region, p.region) AS region, o.substation, o.feeder,
        o.customers, store.exact(o.customer_minutes) AS minutes,
        CASE WHEN c.basis IS NULL THEN CASE WHEN d.med_threshold_minutes IS NOT NULL THEN d.is_major_event_day END
            WHEN k.is_classed THEN EXISTS (
                FROM basis_major_events e
                WHERE e.basis = c.basis AND o.started_at >= e.started_at AND o.started_at < e.ended_at AND (e.region IS NULL OR e.region = o.region)
            )
        END AS is_major
    FROM store.interruption_rows o
    JOIN daily_reliability d ON d.local_date = o.local_date
    LEFT JOIN companies c ON c.company = o.company
    LEFT JOIN store.basis_calendar k ON k.basis = c.basis AND k.local_date = o.local_date
    LEFT JOIN (
        FROM store.parents WHERE kind = 'feeder' AND NOT EXISTS (FROM store.outage_days WHERE region IS NOT NULL)
    ) p ON p.name = o.feeder
), sums AS (
    SELECT
        year, CASE grouping(region, substation, feeder) WHEN 0 THEN 'feeder' WHEN 1 THEN 'substation' WHEN 3 THEN 'region' ELSE 'company' END AS level,
        company, region, substation, feeder, count(*) AS sample_size,
        sum(customers)::BIGINT AS customers_interrupted, CASE WHEN count(customers) > 0 THEN coalesce(sum(minutes), 0) / 1e6 END AS customer_minutes,
        CASE WHEN count(is_major) = count(*) THEN coalesce(sum(customers) FILTER (NOT is_major), 0)::BIGINT END AS customers_interrupted_excl_med,
        CASE WHEN count(is_major) = count(*) THEN coalesce(sum(minutes) FILTER (NOT is_major), 0) / 1e6 END AS customer_minutes_excl_med
    FROM placed
    GROUP BY year, company, ROLLUP (region, substation, feeder)
), named AS (
    SELECT *, CASE level WHEN 'company' THEN company WHEN 'region' THEN region WHEN 'substation' THEN substation ELSE feeder END AS member FROM sums
), served AS (
    SELECT n.*, CASE
        WHEN level = 'company' AND count(*) OVER (PARTITION BY n.year, level) = 1 THEN coalesce(m.customers_served, s.customers_served)
        WHEN level = 'region' AND r.customers_served IS NOT NULL THEN r.customers_served
        WHEN count(*) OVER (PARTITION BY n.year, level, n.member) = 1 THEN m.customers_served
    END AS customers_served
    FROM named n
    LEFT JOIN store.member_customers m ON m.year = n.year AND m.dimension = n.level AND m.member = n.member
    LEFT JOIN store.company_regions r ON r.year = n.year AND r.company = n.company AND r.region = n.region
    LEFT JOIN customers_served s ON s.year = n.year AND s.region IS NULL
)
SELECT
    year, level, company, region, substation, feeder, sample_size, customers_served,
    customers_interrupted, customer_minutes, customers_interrupted_excl_med, customer_minutes_excl_med,
    store.saidi(customer_minutes, customers_served) AS saidi_minutes, store.saifi(customers_interrupted, customers_served) AS saifi,
    store.caidi(customer_minutes, customers_interrupted) AS caidi_minutes,
    store.saidi(customer_minutes_excl_med, customers_served) AS saidi_minutes_excl_med, store.saifi(customers_interrupted_excl_med, customers_served) AS saifi_excl_med,
    store.caidi(customer_minutes_excl_med, customers_interrupted_excl_med) AS caidi_minutes_excl_med
FROM served
