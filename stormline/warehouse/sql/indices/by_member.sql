-- Follows periods.sql. Adds the rows of one $dimension.
INSERT INTO reliability_indices BY NAME
WITH sustained AS NOT MATERIALIZED (
    SELECT *, store.member_of($dimension, region, feeder, cause_category) AS member
    FROM store.interruption_rows
    WHERE local_date >= $first_day
), own_days AS NOT MATERIALIZED (  -- a feeder has few outages a month, so a row for each would outgrow the log
    FROM period_days WHERE period = 'year' OR $dimension <> 'feeder'
), by_day AS (
    SELECT
        local_date, store.member_of($dimension, region, feeder, cause_category) AS member,
        sum(interruptions)::BIGINT AS sample_size, sum(customers_interrupted)::BIGINT AS customers,
        sum(minute_millionths) AS minutes, sum(momentary_interruptions)::BIGINT AS momentary,
        sum(open_outages)::BIGINT AS open_outages, sum(open_minute_millionths) AS open_minutes
    FROM store.counted_outages
    WHERE local_date >= $first_day
    GROUP BY ALL
), by_span AS (
    SELECT
        span_start, member, is_major_event_day,
        sum(COLUMNS(b.* EXCLUDE (local_date, member))),
        sum(b.customers::DOUBLE * b.customers) AS customers_squared,
        sum((b.minutes / 1e6) ** 2) AS minutes_squared
    FROM by_day b
    JOIN (
        SELECT local_date, is_major_event_day, date_trunc(if($dimension = 'feeder', 'year', 'month'), local_date)::DATE AS span_start
        FROM daily_reliability
    ) USING (local_date)
    GROUP BY ALL
), totals AS (
    SELECT period, date_trunc(period, span_start)::DATE AS period_start, includes_major_events, member,
        sum(COLUMNS(m.* EXCLUDE (span_start, member, is_major_event_day)))
            FILTER (includes_major_events OR NOT is_major_event_day)
    FROM by_span m, (SELECT DISTINCT period FROM own_days), (VALUES (true), (false)) e(includes_major_events)
    GROUP BY ALL
), sequences AS (
    SELECT period, period_start, includes_major_events,
        store.member_of($dimension, region, feeder, cause_category) AS member, sum(customers) AS momentary_events
    FROM momentary_events JOIN own_days USING (local_date)
    GROUP BY ALL
), loads AS (
    SELECT period, period_start, includes_major_events,
        sum(store.exact(load_kva)) / 1e6 AS kva, sum(store.exact(load_kva * duration_minutes)) / 1e6 AS kva_minutes, member
    FROM sustained JOIN own_days USING (local_date)
    WHERE load_kva IS NOT NULL AND $connected_kva IS NOT NULL AND $dimension IN ('system', 'cause')
    GROUP BY ALL
), by_customer AS (
    SELECT period, period_start, includes_major_events, member,
        count(*) AS customers_affected,
        count(*) FILTER (interruptions >= $cemi_interruptions) AS often,
        count(*) FILTER (longest_minutes >= $celid_single_hours * 60) AS long_once,
        count(*) FILTER (total_minutes >= $celid_total_hours * 60) AS long_in_all
    FROM (
        SELECT period, period_start, includes_major_events, member, customer_id, count(*) AS interruptions,
            max(duration_minutes) AS longest_minutes, sum(store.exact(duration_minutes)) / 1e6 AS total_minutes
        FROM sustained JOIN own_days USING (local_date)
        WHERE customer_id IS NOT NULL
        GROUP BY ALL
    )
    GROUP BY ALL
), members AS (  -- the system has a row even for a period without outages
    SELECT period, period_start, includes_major_events, member FROM totals
    UNION
    SELECT period, period_start, includes_major_events, 'all' FROM periods WHERE $dimension = 'system'
), sums AS (
    SELECT
        p.*, m.member, y.* EXCLUDE (year), s.momentary_events, l.kva, l.kva_minutes,
        c.customers_affected, c.often, c.long_once, c.long_in_all,
        t.customers_squared, t.minutes_squared, t.momentary,
        coalesce(t.sample_size, 0) AS sample_size, coalesce(t.open_outages, 0) AS open_outages,
        if(p.has_customers, coalesce(t.customers, 0)::DOUBLE, NULL) AS interrupted,
        if(p.has_customers, coalesce(t.minutes, 0) / 1e6, NULL) AS lost_minutes,
        if(p.has_customers, coalesce(t.open_minutes, 0) / 1e6, NULL) AS open_customer_minutes,
        system.customers_served AS system_served, missing.note AS customers_note,
        if($dimension IN ('system', 'cause'), system.customers_served, own.customers_served) AS served
    FROM members m
    JOIN periods p USING (period, period_start, includes_major_events)
    LEFT JOIN totals t ON t.period = m.period AND t.period_start = m.period_start
        AND t.includes_major_events = m.includes_major_events AND t.member IS NOT DISTINCT FROM m.member
    LEFT JOIN sequences s ON s.period = m.period AND s.period_start = m.period_start
        AND s.includes_major_events = m.includes_major_events AND s.member IS NOT DISTINCT FROM m.member
    LEFT JOIN loads l ON l.period = m.period AND l.period_start = m.period_start
        AND l.includes_major_events = m.includes_major_events AND l.member IS NOT DISTINCT FROM m.member
    LEFT JOIN by_customer c ON c.period = m.period AND c.period_start = m.period_start
        AND c.includes_major_events = m.includes_major_events AND c.member IS NOT DISTINCT FROM m.member
    LEFT JOIN year_inputs y ON y.year = p.year
    LEFT JOIN customers_served system ON system.year = p.year AND system.region IS NULL
    LEFT JOIN store.missing_customers missing ON missing.year = p.year
    LEFT JOIN store.member_customers own ON own.year = p.year AND own.dimension = $dimension AND own.member = m.member
    WHERE CASE $dimension WHEN 'region' THEN has_regions WHEN 'feeder' THEN has_feeders ELSE true END
)
SELECT
    period, period_start, $dimension AS dimension, member, includes_major_events, days, sample_size,
    interrupted AS customers_interrupted, lost_minutes AS customer_minutes, served AS customers_served,
    store.saidi(lost_minutes, served) AS saidi_minutes,
    saidi_minutes / store.interval_factor(lost_minutes, minutes_squared, days) AS saidi_ci_low,
    saidi_minutes * store.interval_factor(lost_minutes, minutes_squared, days) AS saidi_ci_high,
    store.saifi(interrupted, served) AS saifi,
    saifi / store.interval_factor(interrupted, customers_squared, days) AS saifi_ci_low,
    saifi * store.interval_factor(interrupted, customers_squared, days) AS saifi_ci_high,
    if(system_served IS NULL, NULL, store.caidi(lost_minutes, interrupted)) AS caidi_minutes,
    store.asai(saidi_minutes, days) AS asai,
    if(includes_major_events, NULL, saidi_minutes * all_days / days) AS saidi_minutes_adjusted,
    if(includes_major_events, NULL, saifi * all_days / days) AS saifi_adjusted,
    store.saidi(lost_minutes, system_served) AS system_saidi_minutes,
    store.saifi(interrupted, system_served) AS system_saifi,
    if(has_customers AND has_momentary, store.maifi(coalesce(momentary, 0), served), NULL) AS maifi,
    if(has_customers AND has_sequences, store.maifi(coalesce(momentary_events, 0), served), NULL) AS maifi_e,
    if(has_kva AND $dimension IN ('system', 'cause'), coalesce(kva, 0) / $connected_kva::DOUBLE, NULL) AS asifi,
    if(asifi IS NULL, NULL, coalesce(kva_minutes, 0) / $connected_kva::DOUBLE) AS asidi_minutes,
    if(has_customer_ids, interrupted / customers_affected, NULL) AS caifi,
    if(has_customer_ids, lost_minutes / customers_affected, NULL) AS ctaidi_minutes,
    if(has_customer_ids, coalesce(often, 0) / served, NULL) AS cemi,
    if(has_customer_ids, coalesce(long_once, 0) / served, NULL) AS celid_single,
    if(has_customer_ids, coalesce(long_in_all, 0) / served, NULL) AS celid_total,
    open_outages, open_customer_minutes,
    CASE
        WHEN NOT has_customers THEN 'No customer indices: the log gives no customers.'
        WHEN system_served IS NULL AND served IS NOT NULL THEN 'No CAIDI and no share of the system: its customers served are not all given for this year.'
        WHEN system_served IS NULL THEN coalesce(customers_note, 'No customer indices: customers_served is not given for this year.')
        ELSE nullif(concat_ws(' ', customers_note,
            if(served IS NULL, 'No indices per customer: the customers of this ' || $dimension || ' are not given.', NULL),
            if(has_momentary, NULL, 'No MAIFI or MAIFI_E: the log has no momentary interruptions this year.'),
            if(has_momentary AND NOT has_sequences, 'No MAIFI_E: it needs the device or feeder of every momentary interruption.', NULL),
            if(asifi IS NULL, 'No ASIFI or ASIDI: they need the kVA interrupted and the kVA connected.', NULL),
            if(has_customer_ids, NULL, 'No CAIFI, CTAIDI, CEMI or CELID: they need a row for each customer.')
        ), '')
    END AS note
FROM sums
ORDER BY period_start  -- so that a night, which replaces the latest rows, rewrites only the table's end
