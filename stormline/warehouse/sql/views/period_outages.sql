SELECT
    NULL::VARCHAR AS basis, is_major_event_day AS is_major_event,
    outage_id, o.local_date, started_at, ended_at, duration_minutes, customers, o.customer_minutes, cause, cause_category,
    company, region, substation, feeder, is_first_step, is_size_uncertain, flags, source_file, source_row
FROM store.interruption_rows o JOIN main.daily_reliability d ON d.local_date = o.local_date
UNION ALL
SELECT
    basis, is_major_event,
    outage_id, o.local_date, started_at, ended_at, duration_minutes, customers, o.customer_minutes, cause, cause_category,
    company, region, substation, feeder, is_first_step, is_size_uncertain, flags, source_file, source_row
FROM main.basis_outages o
