-- Sums the days from $since again, and returns all.
DELETE FROM store.basis_days WHERE basis = $basis AND local_date >= $since;

INSERT INTO store.basis_days
SELECT basis, local_date, region, is_major_event, count(*), sum(customers), coalesce(sum(store.exact(customer_minutes)), 0) / 1e6
FROM basis_outages
WHERE basis = $basis AND local_date >= $since
GROUP BY ALL;

SELECT * EXCLUDE (basis) FROM store.basis_days WHERE basis = $basis ORDER BY ALL
