-- Counts the days from $since again, and returns all.
DELETE FROM store.forced_days WHERE local_date >= $since;

INSERT INTO store.forced_days
SELECT region, local_date, count(*) FROM store.sustained_events WHERE NOT is_planned AND local_date >= $since GROUP BY ALL;

FROM store.forced_days
