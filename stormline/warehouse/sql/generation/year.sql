SELECT
    coalesce(unit_class, 'all') AS unit_class, count(*) AS units, sum(service_hours) AS service_hours,
    sum(failures)::BIGINT AS failures, sum(forced_outage_hours) AS forced_outage_hours,
    sum(forced_outage_hours) / nullif(sum(forced_outage_hours + service_hours), 0) AS forced_outage_rate,
    sum(forced_outage_hours + equivalent_derated_hours)
        / nullif(sum(forced_outage_hours + service_hours + equivalent_reserve_derated_hours), 0) AS efor,
    sum(service_hours + reserve_shutdown_hours + forced_outage_hours + scheduled_outage_hours) AS period_hours,
    sum(planned_outage_hours) / nullif(period_hours, 0) AS planned_outage_factor,
    sum(maintenance_outage_hours) / nullif(period_hours, 0) AS maintenance_outage_factor
FROM unit_years y
WHERE year = $year
GROUP BY ROLLUP (y.unit_class)
HAVING count(*) > 0
ORDER BY grouping(y.unit_class), 1
