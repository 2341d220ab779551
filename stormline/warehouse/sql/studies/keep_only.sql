DELETE FROM studies WHERE NOT list_contains($kept::VARCHAR[], study);
DELETE FROM study_results WHERE NOT list_contains($kept::VARCHAR[], study)
