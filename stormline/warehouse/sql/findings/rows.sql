-- The rows behind each finding, by year, code and subject, with the customer-minutes by which they could move SAIDI.
CREATE OR REPLACE TEMP MACRO at_row(path, row) AS path || ' row ' || row;
CREATE OR REPLACE TEMP MACRO names_year(text, year) AS list_contains(regexp_extract_all(text, '\d+[-/.]\d+[-/.]\d+').list_transform(
    lambda day: starts_with(day, year::VARCHAR) OR ends_with(day, year::VARCHAR)
), true);
SET VARIABLE period = [coalesce($first_day::DATE, '-infinity'), coalesce($last_day::DATE, 'infinity')];
CREATE OR REPLACE TEMP MACRO in_period(day) AS day BETWEEN getvariable('period')[1] AND getvariable('period')[2];

-- What stands in for a size that cannot be read: more than 99 in 100 outages have, and at least a day.
SET VARIABLE large = (
    SELECT {'customers': quantile_disc(customers, 0.99), 'minutes': greatest(quantile_disc(duration_minutes, 0.99), 1440)}
    FROM outages
    WHERE is_sustained AND (hash(started_at) % greatest((SELECT count(*) FROM outages) // 100000, 1)) = 0
);

CREATE OR REPLACE TEMP TABLE overlapping AS
SELECT
    a.file_id, b.file_id AS later_id, a.path, b.path AS later_path, b.first_start, b.last_start, b.replaces_span,
    coalesce(shares_ids, false) AS shares_ids
FROM store.exports a
JOIN store.exports b ON a.log = b.log AND a.rank < b.rank AND a.first_start <= b.last_start AND b.first_start <= a.last_start
LEFT JOIN store.file_pairs p ON p.file_id = a.file_id AND p.later_id = b.file_id;

WITH counted AS NOT MATERIALIZED (  -- what [indices] leaves out as planned or loss of supply still counts on Form EIA-861
    SELECT
        *, year(local_date) AS year, source_file_id AS file_id, if(is_sustained, customer_minutes, 0) AS minutes,
        coalesce(region, '') || '|' || coalesce(feeder, '') || '|' || coalesce(customer_id, '') AS place
    FROM outages
    WHERE is_in_period
), within_later AS (  -- rows that still count, though a later export spans their start
    SELECT c.year, c.file_id, source_part, source_row, started_at, ended_at, customers, region, place, minutes, o.* EXCLUDE (file_id)
    FROM counted c JOIN overlapping o ON o.file_id = c.file_id AND started_at BETWEEN first_start - INTERVAL 30 DAY AND last_start
    WHERE o.replaces_span IS NULL
), later_rows AS (
    SELECT file_id, started_at, ended_at, customers, region, place
    FROM counted WHERE file_id IN (SELECT later_id FROM overlapping WHERE NOT shares_ids)
), alike AS (  -- another system may round the times, or name no place
    SELECT DISTINCT w.file_id, later_id, source_part, source_row
    FROM within_later w
    JOIN (SELECT *, epoch_ms(started_at) // 60000 + unnest([-1, 0, 1]) AS start_minute FROM later_rows) t
        ON t.file_id = w.later_id AND t.customers = w.customers AND start_minute = epoch_ms(w.started_at) // 60000
    WHERE abs(epoch(t.ended_at) - epoch(w.ended_at)) <= 60 AND coalesce(t.region = w.region, true)
), twinned AS (
    SELECT
        w.*, t.file_id IS NOT NULL OR a.file_id IS NOT NULL AS has_twin,
        coalesce(list_contains(t.sizes, (w.ended_at, w.customers)), false) AS is_repeat
    FROM within_later w
    LEFT JOIN alike a ON a.file_id = w.file_id AND a.later_id = w.later_id AND a.source_row = w.source_row
        AND a.source_part IS NOT DISTINCT FROM w.source_part
    LEFT JOIN (SELECT file_id, started_at, place, list((ended_at, customers)) AS sizes FROM later_rows GROUP BY ALL) t
        ON t.file_id = w.later_id AND t.started_at = w.started_at AND t.place = w.place
), unmatched AS (
    SELECT *, 2 * sum(has_twin::INTEGER) OVER pair >= count(*) OVER pair AS is_renumbered
    FROM twinned
    WHERE started_at >= first_start OR (has_twin AND NOT shares_ids)  -- carried over into it
    WINDOW pair AS (PARTITION BY file_id, later_id)
    QUALIFY shares_ids OR is_renumbered OR is_repeat
), repeated AS (  -- under another identifier in one file, or a customer who is out twice at once
    SELECT year, source_file, source_row, minutes
    FROM counted SEMI JOIN store.repeat_days USING (local_date)
    WHERE feeder IS NOT NULL AND customer_id IS NULL AND is_sustained AND customers > 1
    QUALIFY dense_rank() OVER (PARTITION BY file_id, feeder, device, started_at, ended_at, customers ORDER BY outage_id) > 1
    UNION ALL
    SELECT year, source_file, source_row, least(minutes, (epoch(out_until) - epoch(started_at)) / 60)
    FROM (
        SELECT year, source_file, source_row, minutes, started_at, max(ended_at) OVER (
            PARTITION BY customer_id ORDER BY started_at, ended_at DESC, source_file, source_row
            ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        ) AS out_until
        FROM counted WHERE customer_id IS NOT NULL AND is_sustained AND customers = 1
    )
    WHERE out_until > started_at
), file_years AS (
    SELECT DISTINCT file_id, year FROM counted
), dated_rejects AS (
    SELECT *, store.local_date(started_at) AS start_day FROM store.unmended_rows
), rejected AS (  -- in the year of its start and, as that may be the slip, in any other that it could belong to
    SELECT *, year(start_day) AS year FROM dated_rejects WHERE in_period(start_day)
    UNION ALL
    SELECT r.*, y.year
    FROM dated_rejects r
    JOIN file_years y ON y.file_id = r.file_id AND y.year IS DISTINCT FROM year(start_day)
    LEFT JOIN (SELECT DISTINCT source_file_id, year(local_date) AS year FROM outages) own
        ON own.source_file_id = r.file_id AND own.year = year(start_day)
    WHERE own.year IS NULL OR ends_before_start
    QUALIFY started_at IS NULL OR names_year(raw, y.year)
        OR (own.year IS NULL AND NOT bool_or(names_year(raw, y.year)) OVER (PARTITION BY r.file_id, source_part, source_row))
), flagged AS (
    -- Without each row's own values, or one finding would be split into many that look small.
    SELECT
        year, outage_id, at_row(source_file, source_row) AS place,
        json_transform(flag_details, '[{"code": "VARCHAR", "subject": "VARCHAR"}]')::JSON::VARCHAR AS flags,
        CASE
            WHEN NOT is_sustained THEN 0
            WHEN list_has_any(flag_details ->> '$[*].affects', $moving)
                THEN coalesce(customer_minutes, coalesce(customers, getvariable('large').customers) * coalesce(duration_minutes, open_minutes))
            WHEN list_contains(flag_details ->> '$[*].affects', 'clock_change') THEN customers * 60
            ELSE 0
        END AS minutes
    FROM counted WHERE is_flagged
), every_row(year, code, subject, other, place, minutes) AS (
    SELECT year, 'flagged', flags, if(minutes >= $material_share * total AND minutes > 0, outage_id, NULL), place, minutes
    FROM flagged
    LEFT JOIN (SELECT year(local_date) AS year, sum(customer_minutes) AS total FROM daily_reliability GROUP BY ALL) USING (year)
    UNION ALL
    SELECT year(local_date), 'snapshot_' || replace(kind, ' ', '_'), '', NULL, region || ' ' || local_date, customer_minutes
    FROM snapshot_faults WHERE local_date IN (SELECT local_date FROM daily_reliability WHERE outages IS NULL)
    UNION ALL
    SELECT year(ended_local), 'misdated', source_file, NULL, at_row(source_file, source_row), customers * getvariable('large').minutes
    FROM outages WHERE is_flagged AND duration_minutes >= 365 * 1440 AND year(ended_local) IN (SELECT year FROM file_years)
    UNION ALL
    SELECT y.year, 'misdated', source_file, NULL, at_row(source_file, source_row), customer_minutes
    FROM outages JOIN file_years y ON y.file_id = source_file_id AND y.year <= $this_year
    WHERE is_flagged AND year(local_date) > $this_year
    UNION ALL
    SELECT year, 'no_region', '', NULL, at_row(source_file, source_row), minutes
    FROM counted WHERE $needs_regions AND region IS NULL AND customers > 0
    UNION ALL
    SELECT year, 'no_company', '', NULL, at_row(source_file, source_row), minutes
    FROM counted WHERE EXISTS (FROM store.basis_rules WHERE companies NOTNULL) AND company IS NULL AND customers > 0
    UNION ALL
    SELECT year, 'open', '', NULL, at_row(source_file, source_row), customers * open_minutes
    FROM counted WHERE is_open AND (year < $this_year OR is_end_missing)
        AND (NOT is_flagged OR NOT list_has_any(flag_details ->> '$[*].affects', $moving))
    UNION ALL
    SELECT year, 'unmapped_cause', '', NULL, cause, minutes FROM counted SEMI JOIN (FROM causes WHERE NOT is_mapped) USING (cause)
    UNION ALL
    SELECT year, 'repeated', source_file, NULL, at_row(source_file, source_row), minutes FROM repeated
    UNION ALL
    SELECT year, if(bool_or(shares_ids), 'omitted', 'renumbered'), path, max(later_path), at_row(path, source_row), any_value(minutes)
    FROM unmatched GROUP BY year, file_id, path, source_part, source_row
    UNION ALL
    SELECT year(store.local_date(started_at)), 'match_' || warning, path, other_file, outage_id, customer_minutes
    FROM store.match_warnings JOIN store.ranked_files USING (file_id)
    UNION ALL
    SELECT
        year, 'rejected', path, NULL, at_row(path, source_row) || ': ' || reason,
        if(log_has_customers, coalesce(
            customer_minutes_at_stake, coalesce(abs(customers), getvariable('large').customers) * getvariable('large').minutes
        ), NULL)
    FROM rejected
    JOIN store.ranked_files f USING (file_id)
    WHERE f.kind = 'outages'
), by_place AS (
    SELECT year, code, subject, other, place, count(*) AS size, sum(store.exact(minutes)) / 1e6 AS minutes FROM every_row GROUP BY ALL
)
SELECT
    year, code, subject, other, NULL AS about, NULL AS setting, sum(size)::BIGINT AS row_count, sum(store.exact(minutes)) / 1e6 AS customer_minutes,
    arg_min(place, (-coalesce(minutes, 0), place), 5) AS examples
FROM by_place
GROUP BY ALL
UNION ALL
SELECT coalesce(d.year, y.year), 'assumption', path, message, d.kind, setting, row_count, customer_minutes_at_stake, [path]
FROM store.assumptions d
JOIN store.ranked_files USING (file_id)
LEFT JOIN file_years y ON y.file_id = d.file_id AND d.year IS NULL
WHERE d.kind <> 'company' OR NOT EXISTS (FROM store.listed_customers WHERE dimension = 'company')  -- then each has its own
ORDER BY ALL
