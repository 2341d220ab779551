-- What each exclusion removed: steps and events, whether it names them by an earlier release's id, and how many
-- rows of another place or cause a made id tells from it by their order alone.
WITH named AS (
    SELECT outage_id AS id, false AS is_earlier_id, * FROM excluded_outages
    UNION ALL
    SELECT earlier_id, true, o.*
    FROM excluded_outages o
    JOIN store.earlier_ids i ON o.source_file_id = i.file_id AND o.source_row = i.source_row AND o.source_part IS NOT DISTINCT FROM i.source_part
    WHERE $names_made_ids
), kept_twins AS (
    SELECT n.id, count(*) AS kept_twins
    FROM named n
    JOIN outages o ON o.started_at = n.started_at AND o.ended_at IS NOT DISTINCT FROM n.ended_at AND o.customers IS NOT DISTINCT FROM n.customers
    WHERE $names_made_ids AND NOT is_earlier_id AND starts_with(n.id, 'auto-') AND starts_with(o.outage_id, 'auto-')
        AND (o.region, o.feeder, o.cause) IS DISTINCT FROM (n.region, n.feeder, n.cause)
    GROUP BY ALL
)
SELECT
    e.id, e.local_date, count(o.id) AS steps, count(*) FILTER (o.is_first_step) AS events, bool_or(is_earlier_id) AS is_earlier_id,
    any_value(kept_twins) AS kept_twins, min(source_file) AS source_file, min(source_row) AS source_row,
    min(concat_ws(', ', region, feeder, cause)) AS described
FROM (SELECT DISTINCT id, local_date FROM exclusions) e
LEFT JOIN named o ON e.id = o.id AND (e.local_date IS NULL OR e.local_date = o.local_date)
LEFT JOIN kept_twins t ON t.id = e.id
GROUP BY e.id, e.local_date
ORDER BY e.id
