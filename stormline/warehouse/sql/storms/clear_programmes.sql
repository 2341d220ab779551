DELETE FROM store.programme_days WHERE local_date >= $since;
DELETE FROM store.programme_spans WHERE year >= year($since::DATE)
