-- A region's customers are not one company's if another has outages there too.
SELECT region FROM store.outage_days WHERE region NOTNULL GROUP BY region HAVING count(DISTINCT company) > 1
