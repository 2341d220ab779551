SELECT year, dimension AS level, member AS name, customers_served::BIGINT AS customers_served
FROM store.member_customers
ORDER BY ALL
