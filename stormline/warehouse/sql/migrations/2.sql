-- store.doubts is new, and is made from the dictionary. Listed files are read again, which fills these columns.
ALTER TABLE store.files ADD COLUMN rows_left_out BIGINT DEFAULT 0;
ALTER TABLE store.outages_rows ADD COLUMN customer_minutes DOUBLE;
ALTER TABLE store.outages_rows ADD COLUMN device VARCHAR;
ALTER TABLE store.outages_rows ADD COLUMN operations BIGINT;
ALTER TABLE store.rejected ADD COLUMN started_at TIMESTAMPTZ;
ALTER TABLE store.rejected ADD COLUMN customers BIGINT;
ALTER TABLE store.rejected ADD COLUMN customer_minutes_at_stake DOUBLE
