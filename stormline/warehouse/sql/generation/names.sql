SELECT unit_id AS spelling FROM store.units_rows UNION SELECT unit_id FROM store.unit_events_rows UNION SELECT region FROM store.units_rows
