INSERT INTO store.snapshots_rows BY NAME SELECT * EXCLUDE (row_index) FROM incoming
