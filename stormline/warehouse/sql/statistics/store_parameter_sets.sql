INSERT INTO parameter_sets BY NAME
SELECT *, now() AS created_at, true AS is_current
FROM store.fitted_sets ANTI JOIN parameter_sets USING (parameter_set_id);

UPDATE parameter_sets
SET is_current = NOT is_current
WHERE is_current <> (parameter_set_id IN (SELECT parameter_set_id FROM store.fitted_sets));

DELETE FROM parameter_sets
WHERE NOT is_current
    AND epoch(now()) - epoch(created_at) >= $keep_days::DOUBLE * 86400
    AND NOT contains($study_texts::VARCHAR, parameter_set_id)
    AND parameter_set_id NOT IN (
        SELECT arg_max(parameter_set_id, created_at) FROM parameter_sets GROUP BY region, date_trunc('month', created_at)
    );
