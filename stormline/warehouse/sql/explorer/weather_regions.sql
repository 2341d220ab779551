SELECT region FROM region_days GROUP BY region ORDER BY region <> 'all', sum(forced_outages) DESC NULLS LAST, region
