-- Redoes the days from $since.
DELETE FROM store.outage_days WHERE local_date >= $since;
DELETE FROM store.repeat_days WHERE local_date >= $since;

DELETE FROM store.energy_days WHERE local_date >= $since;

-- The sections and lines of one transmission event repeat its load, which was lost once.
INSERT INTO store.energy_days
WITH counted AS NOT MATERIALIZED (
    FROM outages WHERE local_date >= $since AND is_counted
), loads AS (
    SELECT local_date, store.exact(load_mw * duration_minutes / 60) AS mwh FROM counted WHERE load_mw >= 0
    QUALIFY NOT is_transmission OR row_number() OVER (PARTITION BY outage_id, started_at, ended_at, load_mw, is_transmission) = 1
)
FROM (
    SELECT local_date, count(*), count(*) FILTER (load_mw >= 0 AND event_minutes IS NOT NULL) FROM counted WHERE is_first_step GROUP BY ALL
) FULL JOIN (SELECT local_date, sum(mwh) FROM loads GROUP BY ALL) USING (local_date);

INSERT INTO store.repeat_days
SELECT DISTINCT local_date FROM outages WHERE local_date >= $since AND feeder IS NOT NULL AND is_sustained AND customers > 1
GROUP BY local_date, hash(feeder, started_at, ended_at, customers) HAVING count(*) > 1;

INSERT INTO store.outage_days
WITH marked AS (  -- Form EIA-861 has rules of its own, whatever the settings
    SELECT *, store.is_sustained(duration_minutes, 5, false) AS is_on_form FROM outages WHERE local_date >= $since AND is_in_period
), by_file AS (
    SELECT
        local_date, source_file_id AS file_id, company, region, is_loss_of_supply, count(*) FILTER (is_first_step) AS outages,
        count(customers) AS with_customers, min(ended_local) AS first_ended,
        sum(customers) FILTER (is_interruption) AS customers, sum(store.exact(customer_minutes)) FILTER (is_interruption) AS minutes,
        count(customers) FILTER (is_on_form) AS form_steps, sum(customers) FILTER (is_on_form) AS form_customers,
        sum(store.exact(customer_minutes)) FILTER (is_on_form) AS form_minutes
    FROM marked
    GROUP BY ALL
)
SELECT
    local_date, log, region, is_loss_of_supply, sum(outages), sum(with_customers) > 0, min(first_ended)::DATE,
    coalesce(sum(customers), 0), coalesce(sum(minutes), 0), sum(form_steps), coalesce(sum(form_customers), 0),
    coalesce(sum(form_minutes), 0), company
FROM by_file JOIN store.ranked_files USING (file_id)
GROUP BY ALL
