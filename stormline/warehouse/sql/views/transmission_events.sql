FROM store.forced_outages SEMI JOIN store.transmission_days USING (local_date) WHERE is_transmission AND is_first_step
