-- Puts `versions`, the states of corrected rows, where the view `rebuilt` reads its rows. One without an event does not stay.
CREATE OR REPLACE TEMP TABLE versions AS FROM incoming_versions;
DELETE FROM touched_rows;
INSERT INTO touched_rows BY NAME SELECT * EXCLUDE (event, source_file, gained_by, lost_by, excluded_by, exclusion_reason) FROM versions;
CREATE OR REPLACE TEMP VIEW chosen_rows AS FROM touched_rows;
DELETE FROM twins;

CREATE OR REPLACE TEMP TABLE corrected_events AS
SELECT
    file_id, row_index, started_at, ended_at, duration_minutes, length_km, event AS ticket, coalesce(outage_id, '') AS outage_id,
    NULL AS element, excluded_by IS NULL AS event_file, false AS is_overlapped
FROM versions WHERE event IS NOT NULL;
CREATE OR REPLACE TEMP TABLE steps AS FROM steps_of(corrected_events);
DROP TABLE corrected_events;

SELECT DISTINCT flag_details AS stored_flags, lacks_customers FROM candidates WHERE stored_flags IS NOT NULL OR lacks_customers
