-- The default set comes first.
SELECT * EXCLUDE (document)
FROM parameter_sets
ORDER BY is_current DESC, CASE WHEN NOT is_current THEN created_at END DESC, region = 'all' DESC, sample_size DESC, region;
