-- Follows rebuild_assets. What store.forced_outages needs to know of the asset list.
DELETE FROM store.line_rules;
DELETE FROM store.asset_periods;
DELETE FROM store.elements;
DELETE FROM store.equipment_classes;
INSERT INTO store.line_rules VALUES ($transmission_from_kv);

CREATE OR REPLACE TEMP TABLE kinds_of_assets AS
SELECT
    a.*, kind, store.is_line(kind, asset_class, length_km) AS is_line,
    coalesce(in_service_on, '-infinity') AS first_day, coalesce(retired_on, 'infinity') AS end_day
FROM assets a LEFT JOIN store.equipment ON spelling = asset_class;

-- Rows that overlap are sections of one asset, and the longest speaks for it.
INSERT INTO store.asset_periods
WITH edges AS (
    SELECT asset_id, day AS first_day, lead(day) OVER (PARTITION BY asset_id ORDER BY day) AS end_day
    FROM (SELECT asset_id, first_day AS day FROM kinds_of_assets UNION SELECT asset_id, end_day FROM kinds_of_assets)
)
SELECT e.*, unnest(first((coalesce(asset_class, 'unclassified'), region, in_service_on) ORDER BY length_km DESC, source_row)),
    coalesce(max(length_km) > 0, false)
FROM edges e
JOIN kinds_of_assets s ON s.asset_id = e.asset_id AND s.first_day <= e.first_day AND e.first_day < s.end_day
GROUP BY e.asset_id, e.first_day, e.end_day;

-- A section or a tap that is not listed itself is its line.
INSERT INTO store.elements
WITH listed AS (
    SELECT asset_id, max(voltage_kv) AS voltage_kv, min(region) AS region, bool_or(is_line) AS is_line FROM kinds_of_assets GROUP BY ALL
)
SELECT name, line, a.*, bool_or(a.asset_id IS NOT NULL) OVER (PARTITION BY line)
FROM (SELECT DISTINCT name, line FROM store.names WHERE kind = 'feeder') n
LEFT JOIN listed a ON a.asset_id = if(name IN (SELECT asset_id FROM listed), name, line);

-- Equipment belongs to the class of its own name, or else to the only class of its kind. Parts of a line have no class.
INSERT INTO store.equipment_classes
WITH classes AS (
    SELECT asset_class, kind, is_high_voltage, bool_or(is_line) AS is_line, list(DISTINCT coalesce(region, 'all') ORDER BY coalesce(region, 'all')) AS regions
    FROM kinds_of_assets, (VALUES (true), (false)) h(is_high_voltage)
    WHERE asset_class IS NOT NULL AND coalesce((voltage_kv >= $transmission_from_kv) = is_high_voltage, true)
    GROUP BY asset_class, kind, is_high_voltage
)
SELECT spelling, is_high_voltage, asset_class, is_line, regions
FROM store.equipment k JOIN classes c ON c.asset_class = k.name OR (c.kind = k.kind AND k.kind <> 'line')
QUALIFY c.asset_class = k.name OR count(*) OVER (PARTITION BY spelling, is_high_voltage) = 1;

DROP TABLE kinds_of_assets
