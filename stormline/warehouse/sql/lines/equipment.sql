-- `asset_splits` has the other columns of the asset list. Distribution is in only with $distribution.
-- A population is a class of the asset list, or all the lines or all the terminals of a system.
CREATE OR REPLACE TEMP TABLE populations AS
SELECT *, years * CASE measure WHEN 'km' THEN length_km WHEN 'terminal' THEN terminals ELSE units END AS exposure
FROM (
    SELECT *, CASE
        WHEN population = ':terminals' OR kind = 'terminal' THEN 'terminal'
        WHEN bool_or(is_line AND length_km > 0) OVER (PARTITION BY population, is_high_voltage) THEN 'km'
        ELSE 'unit'
    END AS measure
    FROM (SELECT *, unnest([asset_class, if(is_line, ':lines', NULL), if(terminals > 0, ':terminals', NULL)]) AS population FROM store.asset_years)
    WHERE population IS NOT NULL
);

CREATE OR REPLACE TEMP TABLE failed AS
WITH named AS (
    SELECT *, related_to IS NOT DISTINCT FROM 'terminal' AS at_terminal, nullif(listed_class, 'unclassified') AS own_class
    FROM store.forced_outages
    WHERE (is_sustained OR customers_interrupted IS NOT NULL) AND if(
        is_transmission, local_date IN (FROM store.transmission_days),
        $distribution AND local_date IN (SELECT local_date FROM daily_reliability WHERE is_covered)
    )
), counted AS (
    SELECT
        *,
        CASE
            WHEN is_loss_of_supply AND NOT is_transmission THEN NULL
            WHEN equipment_class IS NOT NULL THEN equipment_class
            WHEN NOT is_listed_line THEN listed_class
            WHEN at_terminal THEN ':terminals'
            WHEN equipment IS NULL AND own_class IS NOT NULL THEN own_class
            ELSE ':lines'
        END AS population
    FROM named
)
SELECT
    local_date, year(local_date) AS year, coalesce(equipment, if(population = own_class, own_class, NULL), 'unknown') AS equipment,
    cause_name AS cause, is_high_voltage, is_sustained, if(is_sustained, event_minutes, NULL) AS minutes, customers_interrupted,
    customer_minutes, voltage_kv, place AS region, is_secondary, population, measure, in_service_on, is_unlisted, is_unmeasured,
    -- A breaker's outage says nothing of the structure or the age of its line.
    if(measure IS NULL OR population = listed_class OR starts_with(population, ':'), asset_id, NULL) AS asset_id
FROM counted
LEFT JOIN (SELECT population, is_high_voltage, min(measure) AS measure FROM populations GROUP BY ALL) USING (population, is_high_voltage);

-- A class that never failed has a rate of 0, if the log names such things at all, and none of its kind without a class.
-- Unknown equipment has no rate.
CREATE OR REPLACE TEMP TABLE exposed AS
WITH used AS (
    SELECT DISTINCT equipment, population, is_high_voltage FROM failed WHERE equipment <> 'unknown'
), unused AS (
    SELECT DISTINCT asset_class AS equipment, population, is_high_voltage
    FROM populations p ANTI JOIN used USING (population, is_high_voltage)
    WHERE NOT is_line AND population = asset_class
        AND NOT EXISTS (
            FROM used u JOIN store.equipment k ON k.name = u.equipment
            WHERE k.kind = p.kind AND u.is_high_voltage = p.is_high_voltage AND starts_with(u.population, ':')
        )
        AND is_high_voltage IN (SELECT is_high_voltage FROM used WHERE equipment <> population OR population NOT IN (SELECT asset_class FROM populations WHERE is_line))
)
SELECT DISTINCT equipment, asset_id, in_service_on, year, measure, exposure, is_high_voltage, voltage_kv, region
FROM (FROM used UNION ALL FROM unused) JOIN populations USING (population, is_high_voltage);

CREATE OR REPLACE TEMP TABLE asset_members AS
SELECT y.asset_id, y.in_service_on, year, split, member
FROM store.asset_years y JOIN asset_splits s ON s.asset_id = y.asset_id AND s.in_service_on IS NOT DISTINCT FROM y.in_service_on
UNION ALL
SELECT asset_id, in_service_on, year, 'years in service', printf('%d to %d', (year - year(in_service_on)) // 10 * 10, (year - year(in_service_on)) // 10 * 10 + 9)
FROM store.asset_years WHERE in_service_on IS NOT NULL;

-- Each row once for the whole, and once for each way of splitting it.
CREATE OR REPLACE TEMP MACRO in_each_split(source) AS TABLE
SELECT *, '' AS split, '' AS member FROM query_table(source)
UNION ALL SELECT *, 'voltage', store.voltage_class(voltage_kv) FROM query_table(source)
UNION ALL SELECT *, 'region', coalesce(region, 'unknown') FROM query_table(source)
UNION ALL
SELECT r.*, s.split, coalesce(m.member, 'unknown')
FROM query_table(source) r CROSS JOIN (SELECT DISTINCT split FROM asset_members) s
LEFT JOIN asset_members m ON m.asset_id = r.asset_id AND m.year = r.year AND m.split = s.split AND m.in_service_on IS NOT DISTINCT FROM r.in_service_on;

CREATE OR REPLACE TEMP TABLE equipment_rows AS
WITH placed AS (
    FROM in_each_split(failed)
    UNION ALL
    SELECT *, 'primary or secondary', CASE is_secondary WHEN true THEN 'secondary' WHEN false THEN 'primary' ELSE 'unknown' END
    FROM failed WHERE EXISTS (FROM failed WHERE is_secondary IS NOT NULL)
), sums AS (
    SELECT
        equipment, split, member, if(by_year, year, NULL) AS year, coalesce(cause, 'all') AS cause,
        is_high_voltage, count(*) FILTER (is_sustained AND measure = 'km' AND is_unlisted) AS unlisted,
        count(*) FILTER (is_sustained AND (asset_id IS NULL OR split = 'primary or secondary')) AS unplaced,
        count(*) FILTER (is_sustained) AS outages, count(minutes) AS restored, sum(store.exact(minutes)) / 6e7 AS total_hours,
        median(minutes) / 60 AS median_hours, sum(customers_interrupted)::BIGINT AS customers_interrupted,
        sum(store.exact(customer_minutes)) / 1e6 AS customer_minutes,
        list_sum(list_transform(map_values(histogram(local_date) FILTER (is_sustained)), lambda n: n::DOUBLE ** 2)) AS daily_squared,
        count(*) FILTER (is_sustained AND measure = 'km' AND NOT is_unmeasured) AS by_km, count(*) FILTER (is_sustained AND measure = 'unit') AS by_unit,
        count(*) FILTER (is_sustained AND measure = 'terminal') AS by_terminal
    FROM (SELECT *, false AS by_year FROM placed UNION ALL SELECT *, true FROM placed WHERE split = '')
    GROUP BY is_high_voltage, equipment, split, member, if(by_year, year, NULL), ROLLUP (cause)
), exposure AS (
    SELECT
        equipment, split, member, year, is_high_voltage,
        round(sum(exposure) FILTER (measure = 'km'), 6) AS km_years, round(sum(exposure) FILTER (measure = 'unit'), 9) AS unit_years,
        round(sum(exposure) FILTER (measure = 'terminal'), 9) AS terminal_years
    FROM (
        FROM in_each_split(exposed)
        UNION ALL SELECT *, 'primary or secondary', unnest(['primary', 'secondary']) FROM exposed
    )
    WHERE member <> 'unknown'
    GROUP BY is_high_voltage, equipment, split, member, ROLLUP (year)
    HAVING split = '' OR year IS NULL
), covered AS (
    SELECT is_high_voltage, year(local_date) AS year, count(*) AS days, round(sum(1 / dayofyear(make_date(year(local_date), 12, 31))), 9) AS years
    FROM (
        SELECT true AS is_high_voltage, local_date FROM store.transmission_days
        UNION SELECT false, local_date FROM daily_reliability WHERE is_covered
    )
    GROUP BY is_high_voltage, ROLLUP (year(local_date))
), every AS (  -- with the members that never failed, of a split that tells the equipment's outages apart
    FROM sums
    UNION ALL BY NAME
    SELECT equipment, split, member, year, 'all' AS cause, is_high_voltage, 0 AS outages, 0 AS restored, 0 AS by_km, 0 AS by_unit, 0 AS by_terminal
    FROM exposure e
    WHERE NOT EXISTS (FROM sums s WHERE (s.is_high_voltage, s.equipment, s.split, s.member, s.year) IS NOT DISTINCT FROM (e.is_high_voltage, e.equipment, e.split, e.member, e.year))
), told AS (
    SELECT is_high_voltage, equipment, split, sum(unplaced) FILTER (member = 'unknown') AS untold FROM sums WHERE cause = 'all' AND year IS NULL
    GROUP BY ALL HAVING bool_or(member <> 'unknown') OR split IN ('voltage', 'region')
)
SELECT
    if(s.is_high_voltage, 'transmission', 'distribution') AS system,
    s.equipment, s.split, s.member, s.year, cause, outages, outages / years AS outages_per_year,
    outages_per_year / store.interval_factor(outages::DOUBLE, daily_squared, days) AS outages_per_year_ci_low,
    outages_per_year * store.interval_factor(outages::DOUBLE, daily_squared, days) AS outages_per_year_ci_high,
    total_hours / restored AS mean_hours, median_hours, total_hours, outages - restored AS open_outages,
    customers_interrupted, customer_minutes, years, if(outages = 0, 0, total_hours / years) AS unavailability_hours_per_year,
    km_years, store.per_100_km_year(by_km, km_years) AS outages_per_100_km_year,
    unit_years, by_unit / nullif(unit_years, 0) AS outages_per_unit_year,
    terminal_years, by_terminal / nullif(terminal_years, 0) AS outages_per_terminal_year,
    if(by_unit = outages, if(outages = 0, 0, total_hours) / nullif(unit_years, 0), NULL) AS unavailability_hours_per_unit_year,
    CASE
        WHEN coalesce(km_years, unit_years, terminal_years) IS NULL THEN NULL
        WHEN untold > 0 AND s.year IS NULL THEN printf('The rates are low, as the %s is not known for %d of its outages.', s.split, untold::BIGINT)
        WHEN unlisted > 0 THEN printf('The frequency by length is too high: %d of its %d outages are on lines that the asset list lacks.', unlisted, by_km)
        WHEN by_km + by_unit + by_terminal < outages
            THEN printf('The rates leave out %d of its outages, for which the asset list has no length or population.', outages - by_km - by_unit - by_terminal)
    END AS note
FROM every s
JOIN covered c ON c.is_high_voltage = s.is_high_voltage AND c.year IS NOT DISTINCT FROM s.year
LEFT JOIN told t ON t.is_high_voltage = s.is_high_voltage AND t.equipment = s.equipment AND t.split = s.split
LEFT JOIN exposure e ON e.is_high_voltage = s.is_high_voltage AND e.equipment = s.equipment AND e.split = s.split AND e.member = s.member AND e.year IS NOT DISTINCT FROM s.year
WHERE s.split = '' OR t.split IS NOT NULL;

INSERT INTO equipment_statistics BY NAME SELECT * EXCLUDE (split, member) FROM equipment_rows WHERE split = '' ORDER BY equipment, system, year NULLS FIRST, cause;
INSERT INTO equipment_splits BY NAME FROM equipment_rows WHERE split <> '' ORDER BY equipment, system, split, member, cause;

DROP TABLE equipment_rows;
DROP TABLE asset_members;
DROP TABLE exposed;
DROP TABLE failed;
DROP TABLE populations
