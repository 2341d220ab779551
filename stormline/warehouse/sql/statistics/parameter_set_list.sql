-- The default set comes first. One with weather serves every kind of study, so it goes before one with levels alone.
SELECT * EXCLUDE (document)
FROM parameter_sets
ORDER BY is_current DESC, CASE WHEN NOT is_current THEN created_at END DESC, contains(document, '"states":[]'),
    region = 'all' DESC, sample_size DESC, region;
