SELECT * REPLACE (if(is_major_event OR saidi_minutes IS NOT NULL, is_major_event, NULL) AS is_major_event)
FROM days ORDER BY customer_minutes DESC NULLS LAST, sustained_outages DESC, local_date
