-- The outages that changed files can affect, and their current rows. With $everything, all of them.
-- A spreadsheet strips the zeros that lead a number.
CREATE OR REPLACE TEMP MACRO key_of(id, match_key) AS
    CASE WHEN starts_with(id, '0') THEN regexp_replace(id, '^0+([0-9]+)$', '\1') ELSE coalesce(id, match_key) END;

CREATE OR REPLACE TEMP TABLE touched AS
SELECT DISTINCT key_of(outage_id, match_key) AS outage_key
FROM store.outages_rows
WHERE NOT $everything AND file_id IN (SELECT file_id FROM changed_files);

-- In two passes, so that only the keys are read from the whole table.
CREATE OR REPLACE TEMP TABLE touched_ids AS
SELECT rowid AS row_id FROM store.outages_rows WHERE NOT $everything AND key_of(outage_id, match_key) IN (FROM touched);

CREATE OR REPLACE TEMP TABLE touched_rows AS FROM store.outages_rows WHERE rowid IN (FROM touched_ids);

SET VARIABLE everything = $everything::BOOLEAN;  -- a view takes no parameters

CREATE OR REPLACE TEMP VIEW candidates AS
SELECT r.*, key_of(outage_id, match_key) AS outage_key, f.path, f.log, f.log_has_customers, f.latest_instant, f.rank
FROM (FROM store.outages_rows WHERE getvariable('everything') UNION ALL FROM touched_rows) r
JOIN store.ranked_files f USING (file_id);

-- Rows go by position, since an outage without an identifier has another in the outages table.
CREATE OR REPLACE TEMP TABLE outdated AS
SELECT file_id, row_index, source_part, source_row FROM touched_rows
