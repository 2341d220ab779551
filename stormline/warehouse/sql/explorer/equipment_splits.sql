FROM (
    SELECT * EXCLUDE (cause) FROM equipment_splits WHERE cause = 'all'
    UNION ALL BY NAME
    SELECT * EXCLUDE (cause), 'cause' AS split, replace(cause, '_', ' ') AS member FROM equipment_statistics WHERE year IS NULL AND cause <> 'all'
)
WHERE equipment = $equipment
ORDER BY system DESC, split, outages DESC, member
