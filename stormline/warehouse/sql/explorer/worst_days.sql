FROM days ORDER BY customer_minutes DESC NULLS LAST, sustained_outages DESC, local_date
