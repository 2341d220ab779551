CREATE OR REPLACE TEMP TABLE step_before AS SELECT max(refreshed_at) AS refreshed_at FROM step_status WHERE step = $step;
DELETE FROM step_status WHERE step = $step;
INSERT INTO step_status
SELECT $step, $error::VARCHAR IS NOT NULL, $error::VARCHAR, if($is_refreshed, now(), refreshed_at) FROM step_before;

DELETE FROM store.stale_tables WHERE step = $step;
INSERT INTO store.stale_tables SELECT unnest($tables::VARCHAR[]), $step, $has_run WHERE $error::VARCHAR IS NOT NULL;

DELETE FROM warnings WHERE step = $step AND $has_run;
INSERT INTO warnings SELECT $step, unnest($warnings::VARCHAR[])
