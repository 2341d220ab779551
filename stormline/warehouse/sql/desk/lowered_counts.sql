-- Jobs out since $since that an earlier export listed as open with more customers than they now have.
WITH earlier AS (
    SELECT outage_id, started_at, max(customers) AS customers
    FROM (
        SELECT outage_id, started_at, sum(customers) AS customers FROM superseded_outages
        WHERE started_at BETWEEN $first AND $as_of AND ended_at IS NULL AND reason NOT LIKE 'its file was withdrawn%'
        GROUP BY outage_id, started_at, source_file_id
    )
    GROUP BY ALL
), latest AS (
    SELECT outage_id, started_at, sum(customers) AS customers FROM outages
    WHERE started_at BETWEEN $first AND $as_of AND NOT is_planned
    GROUP BY ALL HAVING bool_or(coalesce(ended_at > $since, true))
)
SELECT count(*) AS outages, sum(e.customers - l.customers)::BIGINT AS customers
FROM earlier e JOIN latest l USING (outage_id, started_at)
WHERE e.customers > l.customers
