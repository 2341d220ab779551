-- Follows aggregate_events, with the strata of transmission. Those by cause leave out terminal-related outages.
CREATE OR REPLACE TEMP TABLE line_strata AS
SELECT *, floor(ln(milliseconds) / 0.002)::INTEGER AS pool
FROM (
    SELECT
        local_date, region, event_minutes IS NULL AS is_open, store.event_milliseconds(is_end_missing, 1, minutes_so_far) AS milliseconds,
        unnest([
            'voltage:' || format('{:g} kV', voltage_kv),
            if(related_to <> 'terminal', 'voltage and cause:' || format('{:g} kV', voltage_kv) || ', ' || cause_name, NULL),
            if(is_line_outage, 'voltage and cause:all, ' || cause_name, NULL)
        ]) AS stratum
    FROM store.transmission_events
    WHERE is_sustained AND local_date >= date_trunc('year', $since::DATE)::DATE
)
WHERE stratum IS NOT NULL;

INSERT INTO store.duration_pools
SELECT year(local_date), stratum, is_open, 1, pool, count(*), sum(milliseconds) FROM line_strata GROUP BY ALL;

INSERT INTO store.event_days
SELECT local_date, region, stratum, count(*), count(*), count(*) FILTER (NOT is_open), sum(milliseconds), sum(pool)
FROM line_strata WHERE local_date >= $since GROUP BY ALL;

DROP TABLE line_strata
