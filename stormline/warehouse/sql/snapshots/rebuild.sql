DELETE FROM snapshot_regions;
DELETE FROM customers_out;
DELETE FROM snapshot_faults;

CREATE OR REPLACE TEMP VIEW readings AS
SELECT coalesce(regexp_replace(code, '^0+|\.0+$', '', 'g'), concat(a.name_key, '|', b.name_key)) AS place, r.*, rank, a.name_key
FROM store.snapshots_rows r JOIN store.ranked_files USING (file_id)
LEFT JOIN name_keys a ON a.spelling = r.region LEFT JOIN name_keys b ON b.spelling = r.state;

CREATE OR REPLACE TEMP TABLE places AS
SELECT
    row_number() OVER (ORDER BY place)::INTEGER AS number, place, code, customers_served,
    CASE WHEN count(*) OVER (PARTITION BY coalesce(name_key, name)) > 1 THEN name || ' ' || coalesce(code, state, '') ELSE name END AS region
FROM (
    SELECT place, coalesce(min(region), min(state) FILTER (code IS NULL), if(count(code) > 0, place, 'all')) AS name, min(state) AS state,
        arg_min(name_key, region) AS name_key, if(count(code) > 0, place, NULL) AS code, max(customers_served) AS customers_served
    FROM readings GROUP BY place
);

-- The times from one reading of a place to its next, in the first places.
CREATE OR REPLACE TEMP TABLE paces AS
SELECT observed_at, (epoch(observed_at) - epoch(lag(observed_at) OVER (PARTITION BY place ORDER BY observed_at))) / 60 AS minutes
FROM readings WHERE place IN (SELECT place FROM places WHERE number <= 50)
QUALIFY minutes >= 0.5;
SET VARIABLE step = coalesce($step_minutes::BIGINT, (
    SELECT first(minutes ORDER BY size DESC, minutes) FROM (SELECT round(minutes)::BIGINT AS minutes, count(*) AS size FROM paces GROUP BY ALL)
), 15);
-- The usual minute of the step at which they are read: a mean on the circle.
SET VARIABLE phase = coalesce((
    SELECT round(atan2(sum(sin(turn)), sum(cos(turn))) / 2 / pi() * getvariable('step'))::BIGINT
    FROM (SELECT 2 * pi() * (epoch(observed_at) / 60 % getvariable('step')) / getvariable('step') AS turn FROM paces)
), 0);
INSERT INTO snapshot_regions SELECT region, code, customers_served, getvariable('step') FROM places ORDER BY region;

-- Readings in one step are one. Of two exports the later wins.
CREATE OR REPLACE TEMP TABLE slots AS
SELECT number, floor((epoch(observed_at) / 60 - getvariable('phase')) / getvariable('step') + 0.5)::INTEGER AS slot,
    (max(rank * 4294967296 + customers_out) % 4294967296)::BIGINT AS level
FROM readings JOIN places USING (place)
GROUP BY ALL;

CREATE OR REPLACE TEMP TABLE clock AS
SELECT
    slot, to_timestamp(60 * (slot::BIGINT * getvariable('step') + getvariable('phase'))) AS observed_at, store.local_date(observed_at) AS local_date,
    coalesce(reporting, 0) AS reporting, count(reporting) OVER (ORDER BY slot) AS slots_heard
FROM (SELECT DISTINCT slot + unnest(range(($fill_hours * 60 // getvariable('step'))::INTEGER + 2))::INTEGER AS slot FROM (SELECT DISTINCT slot FROM slots))
LEFT JOIN (SELECT slot, count(*) AS reporting FROM slots GROUP BY ALL) USING (slot);

-- Only the readings at which something happens: a break follows, or the level changes.
CREATE OR REPLACE TEMP TABLE turns AS
SELECT number, slot, level, lead(slot) OVER own - slot - 1 AS missing, lead(level) OVER own AS next_level,
    if(lag(slot) OVER own = slot - 1, lag(level) OVER own, 0) AS last_level
FROM slots
WINDOW own AS (PARTITION BY number ORDER BY slot)
QUALIFY missing > 0 OR (level >= $large_customers AND (next_level IS DISTINCT FROM level OR last_level <> level));

-- Most feeds omit zeros. So a break is a failed reading only between two large counts, or if every place stops reporting.
CREATE OR REPLACE TEMP TABLE gaps AS
SELECT t.*, missing * getvariable('step') <= $fill_hours * 60 AS is_filled
FROM turns t
JOIN clock a ON a.slot = t.slot
JOIN clock b ON b.slot = t.slot + missing + 1
WHERE missing > 0 AND least(level, next_level) > 0 AND (
    (least(level, next_level) >= $large_customers AND missing * getvariable('step') <= greatest($fill_hours, 12) * 60
        AND greatest(level, next_level) <= 4 * least(level, next_level))
    OR (least(level, next_level) >= 10 * $large_customers AND (missing + 1) * getvariable('step') BETWEEN 12 * 60 AND 7 * 1440)
    OR (b.slots_heard = a.slots_heard + 1 AND least(a.reporting, b.reporting) >= 5)
);

INSERT INTO customers_out
SELECT region, observed_at, local_date, level, is_filled
FROM (
    SELECT number, slot, level, false AS is_filled FROM slots
    UNION ALL
    SELECT number, slot + later, round(level + (next_level - level) * later / (missing + 1)), true
    FROM (SELECT *, unnest(range(1, missing + 1)) AS later FROM gaps WHERE is_filled)
)
JOIN places USING (number) JOIN clock USING (slot);

INSERT INTO snapshot_faults
WITH faults(number, kind, slot, steps, level) AS (
    SELECT number, if(is_filled, 'filled gap', 'open gap'), slot + 1, missing, (level + next_level) / 2 FROM gaps
    UNION ALL
    SELECT number, 'spike', slot, 1, level FROM turns
    WHERE level >= 10 * greatest($large_customers, last_level, if(missing = 0, next_level, 0))
    UNION ALL
    SELECT number, 'stuck', slot, steps, level
    FROM (SELECT *, lead(slot) OVER (PARTITION BY number ORDER BY slot) - slot + 1 AS steps FROM turns)
    WHERE level >= $large_customers AND missing = 0 AND next_level = level AND steps * getvariable('step') >= $stuck_hours * 60
)
SELECT region, kind, observed_at, local_date, steps * getvariable('step') / 60, level * steps * getvariable('step')
FROM faults JOIN places USING (number) JOIN clock USING (slot)
ORDER BY ALL;

-- Days read at another pace than the step. Readings further apart stand for too little time, unless the rest was filled.
INSERT INTO snapshot_faults
WITH uneven AS (
    SELECT store.local_date(observed_at) AS local_date, min(observed_at) AS started_at, median(minutes) / getvariable('step') AS steps
    FROM paces GROUP BY ALL
    HAVING count(*) >= 10 AND abs(steps - 1) > 0.02 AND mad(minutes) <= 0.01 * median(minutes)
), sums AS (
    SELECT local_date, sum(customers_out) FILTER (NOT is_filled) AS as_read, sum(customers_out) AS counted
    FROM customers_out SEMI JOIN uneven USING (local_date) GROUP BY ALL
)
SELECT 'all', 'other step', started_at, local_date, 24, if(steps > 1, abs(as_read * steps - counted) * getvariable('step'), NULL)
FROM uneven JOIN sums USING (local_date)
ORDER BY ALL;

DROP TABLE paces;
DROP TABLE gaps;
DROP TABLE turns;
DROP TABLE clock;
DROP TABLE slots;
DROP TABLE places;
DROP VIEW readings
