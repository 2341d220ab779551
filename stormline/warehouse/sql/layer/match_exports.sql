-- Follows select_outage_rows. Decides which rows a later export replaces, and which rows are one event.
CREATE OR REPLACE TEMP TABLE exports AS FROM store.exports;

CREATE OR REPLACE TEMP TABLE outside_export AS
SELECT file_id, row_index, arg_max(later.path, later.rank) AS winning_file
FROM candidates c
JOIN (SELECT * EXCLUDE (file_id) FROM exports WHERE replaces_span) later
    ON later.log = c.log AND later.rank > c.rank AND c.started_at BETWEEN first_start AND last_start
WHERE EXISTS (FROM exports WHERE replaces_span)
GROUP BY ALL;

-- Most outages have one row and need none of the work below.
-- Logs reuse identifiers, so rows can be one outage only while their starts lie within 30 days of each other.
CREATE OR REPLACE TEMP TABLE shared_rows AS
WITH shared AS (
    SELECT
        file_id, row_index, outage_key, outage_id, log, started_at, ended_at, duration_minutes, length_km, customers,
        coalesce(customer_minutes, coalesce(customers, 1) * duration_minutes) AS minutes, region, feeder,
        is_transmission, voltage_kv
    FROM candidates
    WHERE hash(outage_key) IN (SELECT hash(outage_key) FROM candidates GROUP BY ALL HAVING count(*) > 1)
        OR (file_id, row_index) IN (SELECT (file_id, row_index) FROM outside_export)
), marked AS (
    SELECT
        shared.*, coalesce(epoch(started_at) - epoch(lag(started_at) OVER same_key) > 30 * 86400, false) AS is_reuse,
        -- A line's sections and taps are the line. Other lines that went out with it are outages of their own.
        CASE WHEN is_transmission THEN concat(voltage_kv, ' ', line_key) END AS element
    FROM shared LEFT JOIN store.names n ON n.kind = 'feeder' AND n.spelling = feeder
    WINDOW same_key AS (PARTITION BY log, outage_key ORDER BY started_at)
)
SELECT *, hash(log, outage_key, sum(is_reuse::INTEGER) OVER (PARTITION BY log, outage_key ORDER BY started_at)) AS ticket
FROM marked;

-- Each step of an earlier export against each later export that has its identifier.
CREATE OR REPLACE TEMP TABLE contests AS
WITH shapes AS (
    SELECT
        ticket, outage_key, file_id, started_at, ended_at, customers, min(region) AS region, min(feeder) AS feeder,
        count(*) AS size, sum(minutes) AS minutes
    FROM shared_rows
    WHERE ticket IN (SELECT ticket FROM shared_rows GROUP BY ALL HAVING min(file_id) < max(file_id))
    GROUP BY ALL
), ranked AS (
    SELECT *, sum(minutes) OVER (PARTITION BY ticket, file_id) AS ticket_minutes FROM shapes JOIN exports USING (file_id)
), compared AS (
    SELECT
        a.ticket, a.file_id, a.started_at, a.ended_at, a.customers, b.file_id AS later_id,
        a.started_at = b.started_at AS same_start,
        coalesce(a.ended_at = b.ended_at, false) AS same_end,
        a.customers IS NOT DISTINCT FROM b.customers AS same_customers,
        a.started_at <= coalesce(b.ended_at, 'infinity') AND b.started_at <= coalesce(a.ended_at, 'infinity') AS meets,
        abs(epoch(a.started_at) - epoch(b.started_at)) <= 86400 AS is_near,
        coalesce(a.region <> b.region, false) AS is_elsewhere,
        coalesce(a.feeder = b.feeder, false) AS same_feeder,
        a.started_at BETWEEN b.first_start AND b.last_start OR b.priority > a.priority AS is_spoken_for,
        b.started_at BETWEEN a.first_start AND a.last_start AS was_spoken_for,
        a.ended_at < b.first_end AS ended_before,
        a.priority = b.priority AND a.latest_instant = b.latest_instant AND a.path <> b.path AS is_tie,
        a.minutes, abs(coalesce(a.ticket_minutes, 0) - coalesce(b.ticket_minutes, 0)) AS difference
    FROM ranked a
    JOIN ranked b ON a.ticket = b.ticket AND a.rank < b.rank AND abs(epoch(a.started_at) - epoch(b.started_at)) <= 30 * 86400
)
SELECT
    ticket, file_id, started_at, ended_at, customers, later_id,
    bool_or(same_start AND same_end AND same_customers AND NOT is_elsewhere) AS is_identical,
    bool_or(same_start OR (meets AND (same_customers OR (ended_at IS NULL AND is_near)))) AS resembles,
    bool_or(same_start OR same_end OR (NOT is_elsewhere AND (same_feeder OR meets OR (same_customers AND is_near)))) AS agrees,
    bool_or(same_start) AS same_start, bool_or(same_end) AS same_end, bool_or(same_customers) AS same_customers,
    bool_or(meets) AS meets, bool_or(meets OR is_near) AS is_near, bool_and(is_elsewhere) AS is_elsewhere,
    bool_or(is_spoken_for) AS is_spoken_for, bool_or(was_spoken_for) AS was_spoken_for,
    bool_or(ended_before) AS ended_before, bool_or(is_tie) AS is_tie, max(minutes) AS minutes, max(difference) AS difference
FROM compared
GROUP BY ALL;

-- Two files share their identifiers only if most of those in both agree in time or place, or the user ranked them.
-- That rests on the two files alone, so it is kept.
DELETE FROM store.file_pairs WHERE $everything OR file_id IN (FROM changed_files) OR later_id IN (FROM changed_files);
INSERT INTO store.file_pairs
SELECT t.file_id, later_id, count(*), 2 * count(*) FILTER (agrees) > count(*) OR bool_or(b.priority > a.priority)
FROM (SELECT ticket, file_id, later_id, bool_or(agrees) AS agrees FROM contests GROUP BY ALL) t
JOIN exports a ON a.file_id = t.file_id
JOIN exports b ON b.file_id = later_id
WHERE $everything OR t.file_id IN (FROM changed_files) OR later_id IN (FROM changed_files)
GROUP BY ALL;

CREATE OR REPLACE TEMP TABLE verdicts AS
WITH matched AS (
    SELECT
        c.*, e.path, e.rank, common_ids, shares_ids, is_identical OR (shares_ids AND (is_spoken_for OR resembles)) AS is_replaced,
        bool_or(same_start) OVER (PARTITION BY ticket, c.file_id, later_id) AS has_common_step
    FROM contests c
    JOIN store.file_pairs USING (file_id, later_id)
    JOIN exports e ON e.file_id = later_id
)
SELECT
    *,
    CASE
        WHEN is_replaced AND is_tie AND difference > 1e-6 THEN 'tie'
        WHEN is_replaced AND NOT (has_common_step OR same_end OR resembles) THEN 'replaced'
        WHEN is_replaced AND ended_before AND NOT (same_customers OR same_end) THEN 'replaced'
        WHEN is_replaced OR (shares_ids AND has_common_step) THEN NULL
        WHEN shares_ids AND (meets OR was_spoken_for OR (same_customers AND is_near)) THEN 'kept'
        WHEN NOT shares_ids AND NOT is_elsewhere AND (resembles OR (common_ids < 5 AND (is_spoken_for OR was_spoken_for)))
            THEN 'kept'
    END AS warning
FROM matched;

CREATE OR REPLACE TEMP TABLE shared_events AS
WITH by_step AS (
    SELECT
        ticket, file_id, started_at, ended_at, customers,
        arg_max(path, rank) FILTER (is_replaced) AS winning_file,
        arg_max(later_id, rank) FILTER (shares_ids AND is_near) AS continued_in,
        -- The last export to replace it decides. If none does, any warning stands.
        first(
            {'warning': warning, 'other_file': path, 'minutes': if(warning = 'tie', difference, minutes)}
            ORDER BY is_replaced DESC, is_replaced OR warning IS NOT NULL DESC, rank DESC
        ) AS decided
    FROM verdicts
    GROUP BY ALL
)
SELECT
    r.*, coalesce(v.winning_file, x.winning_file) AS winning_file, coalesce(v.winning_file, x.winning_file) IS NOT NULL AS is_overlapped,
    coalesce(max(continued_in) OVER (PARTITION BY r.ticket, r.file_id), r.file_id) AS event_file,
    if(x.winning_file IS NULL OR decided.warning = 'tie', decided, NULL) AS decided
FROM shared_rows r
LEFT JOIN by_step v ON v.ticket = r.ticket AND v.file_id = r.file_id AND v.started_at = r.started_at
    AND v.ended_at IS NOT DISTINCT FROM r.ended_at AND v.customers IS NOT DISTINCT FROM r.customers
LEFT JOIN outside_export x ON x.file_id = r.file_id AND x.row_index = r.row_index;

DELETE FROM store.match_warnings WHERE $everything;
DELETE FROM store.match_warnings d USING outdated o WHERE o.file_id = d.file_id AND o.row_index = d.row_index;
INSERT INTO store.match_warnings
SELECT
    file_id, min(row_index), min(coalesce(outage_id, store.made_id(started_at, ended_at, customers, 1))), min(started_at), decided.warning, decided.other_file,
    if(decided.warning = 'tie', max(decided.minutes), sum(minutes))
FROM shared_events
WHERE decided.warning IS NOT NULL
GROUP BY file_id, ticket, outage_key, decided.warning, decided.other_file;

-- The first step is the earliest; of sections that went out together, the longest, which is the line itself.
CREATE OR REPLACE TEMP MACRO steps_of(event_rows) AS TABLE
SELECT
    file_id, row_index, is_overlapped,
    row_number() OVER (event ORDER BY started_at, length_km DESC NULLS LAST, row_index) = 1 AS is_first_step,
    CASE WHEN count(duration_minutes) OVER event = count(*) OVER event THEN greatest(
        max(duration_minutes) OVER event,
        (epoch_us(max(ended_at) OVER event) - epoch_us(min(started_at) OVER event)) / 6e7
    ) END AS event_minutes
FROM query_table(event_rows)
WINDOW event AS (PARTITION BY ticket, outage_id, element, event_file, is_overlapped, CASE WHEN outage_id IS NULL THEN row_index END);

CREATE OR REPLACE TEMP TABLE steps AS FROM steps_of(shared_events);

DROP TABLE verdicts;
DROP TABLE contests;
DROP TABLE outside_export;
DROP TABLE exports
