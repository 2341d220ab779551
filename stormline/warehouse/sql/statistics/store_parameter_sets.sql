INSERT INTO parameter_sets BY NAME
SELECT *, now() AS created_at, true AS is_current
FROM fitted ANTI JOIN parameter_sets USING (parameter_set_id);

UPDATE parameter_sets
SET is_current = NOT is_current
WHERE is_current <> (parameter_set_id IN (SELECT parameter_set_id FROM fitted));
