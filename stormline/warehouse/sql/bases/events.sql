-- An event is a run of forced outages, each begun while another was out and under three hours old (Ahmad and Dobson,
-- arXiv 2511.12685). It lasts to its last restoration, of which a flagged record says nothing.
WITH forced AS (
    SELECT if($by_region, region, NULL) AS region, started_at, local_date, customers, if(is_size_uncertain, NULL, ended_at) AS ended_at,
        least(coalesce(ended_at, 'infinity'), started_at + INTERVAL 3 HOUR) AS links_until
    FROM basis_outages
    WHERE basis = $basis AND NOT is_planned AND (region IS NOT NULL OR NOT $by_region)
), marked AS (
    SELECT *, coalesce(started_at > max(links_until) OVER earlier, true) AS is_first
    FROM forced
    WINDOW earlier AS (PARTITION BY region ORDER BY started_at, links_until ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
)
SELECT
    region, min(local_date) AS local_date, min(started_at) AS started_at, max(started_at) AS last_started_at,
    greatest(max(ended_at), max(links_until)) AS ended_at, sum(customers)::BIGINT AS customers
FROM (SELECT *, sum(is_first::INTEGER) OVER (PARTITION BY region ORDER BY started_at) AS event FROM marked)
GROUP BY region, event
ORDER BY started_at, region
