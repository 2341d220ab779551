-- The id of a version that has been forgotten is given out again.
DELETE FROM store.file_expectations WHERE file_id NOT IN (SELECT file_id FROM store.files)
