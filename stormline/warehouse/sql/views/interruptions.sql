SELECT
    outage_id, o.local_date, started_local, ended_local, o.region, feeder, cause_category,
    customers AS customers_interrupted, o.customer_minutes,
    store.saidi(o.customer_minutes, d.customers_served) AS saidi_minutes, store.saifi(customers, d.customers_served) AS saifi,
    is_major_event_day, whole.storm_id, own.storm_id AS region_storm_id,
    o.started_at, ended_at, duration_minutes, cause, is_planned, is_loss_of_supply, is_first_step, flags,
    source_file, source_part, source_row, company, substation
FROM store.interruption_rows o
JOIN daily_reliability d ON d.local_date = o.local_date
LEFT JOIN (FROM store.storm_days WHERE region = 'all') whole ON whole.local_date = o.local_date
    AND is_storm_row AND o.started_at BETWEEN whole.started_at AND whole.last_started_at
LEFT JOIN (FROM store.storm_days WHERE region <> 'all') own ON own.local_date = o.local_date AND own.region = o.region
    AND is_storm_row AND o.started_at BETWEEN own.started_at AND own.last_started_at
