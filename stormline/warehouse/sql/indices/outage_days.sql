SELECT local_date, timezone($timezone::VARCHAR, first_ended_at)::DATE AS first_restored FROM store.outage_days
