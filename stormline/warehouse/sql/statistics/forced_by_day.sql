SELECT region, local_date, count(*) AS forced_outages FROM store.sustained_events WHERE NOT is_planned GROUP BY ALL
