SELECT DISTINCT flag_details AS stored_flags FROM store.unit_events_rows WHERE flag_details IS NOT NULL
