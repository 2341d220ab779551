-- `current` has every correction and exclusion of this run. One that is no longer among them stays, with its last effect.
CREATE OR REPLACE TEMP TABLE judged AS
SELECT
    c.* REPLACE (coalesce(c.local_date, d.local_date, h.local_date) AS local_date), coalesce(h.loaded_at, now()) AS loaded_at,
    if(c.status = 'applied', coalesce(d.customers, 0), NULL) AS customers_change,
    if(c.status = 'applied', coalesce(d.minutes, 0), NULL) AS customer_minutes_change
FROM current c
LEFT JOIN (
    SELECT correction_id, max(local_date) AS local_date, sum(customers_interrupted) AS customers, sum(store.exact(customer_minutes)) / 1e6 AS minutes
    FROM store.correction_days GROUP BY ALL
) d USING (correction_id)
LEFT JOIN (FROM store.correction_history WHERE removed_at IS NULL) h USING (correction_id);

DELETE FROM store.correction_history WHERE removed_at IS NULL AND correction_id IN (SELECT correction_id FROM judged);
UPDATE store.correction_history h
SET removed_at = now(), status = if(EXISTS (
    FROM judged j
    WHERE (j.outage_id, j.logged_date, j.step, j.log_file, j.log_row, j.field) IS NOT DISTINCT FROM (h.outage_id, h.logged_date, h.step, h.log_file, h.log_row, h.field)
        AND j.loaded_at = now()
), 'edited', 'deleted')
WHERE removed_at IS NULL;
INSERT INTO store.correction_history BY NAME FROM judged;
DROP TABLE judged
