-- What each [[exclude]] entry takes away, after any correction of its outage.
INSERT INTO store.correction_days
SELECT correction_id, local_date, -sum(customers) FILTER (is_interruption), -sum(store.exact(customer_minutes)) FILTER (is_interruption) / 1e6
FROM excluded_outages SEMI JOIN store.exclusions USING (correction_id)
GROUP BY ALL
