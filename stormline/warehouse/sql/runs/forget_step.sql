DELETE FROM warnings WHERE step = $step;
DELETE FROM step_status WHERE step = $step
