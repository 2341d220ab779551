SELECT DISTINCT step, is_partial, error, if(is_partial, NULL, refreshed_at) AS refreshed_at
FROM store.stale_tables JOIN step_status USING (step)
WHERE list_contains($tables::VARCHAR[], table_name)
ORDER BY step
