-- `days` has the basis's customers, and `sums` is from days.sql. A day that the system has no figure for has none here.
SELECT local_date, is_covered, store.saidi(if(customer_minutes IS NULL, NULL, coalesce(own, 0)), customers_served) AS saidi_minutes
FROM days LEFT JOIN (SELECT local_date, sum(store.exact(customer_minutes)) / 1e6 AS own FROM sums GROUP BY ALL) USING (local_date)
ORDER BY local_date
