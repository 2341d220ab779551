-- store.doubts is new, and is made from the dictionary. Listed files are read again, which fills these columns.
ALTER TABLE store.files ADD COLUMN rows_left_out BIGINT DEFAULT 0;
ALTER TABLE store.outages_rows ADD COLUMN customer_minutes DOUBLE;
ALTER TABLE store.outages_rows ADD COLUMN device VARCHAR;
ALTER TABLE store.outages_rows ADD COLUMN operations BIGINT;
ALTER TABLE store.rejected ADD COLUMN started_at TIMESTAMPTZ;
ALTER TABLE store.rejected ADD COLUMN customers BIGINT;
ALTER TABLE store.rejected ADD COLUMN customer_minutes_at_stake DOUBLE;
ALTER TABLE store.filings ADD COLUMN basis VARCHAR;
ALTER TABLE store.filings ADD COLUMN period_start DATE;
ALTER TABLE store.filings ADD COLUMN findings VARCHAR;
ALTER TABLE store.filed_outages ADD COLUMN basis VARCHAR;
ALTER TABLE store.filed_outages ADD COLUMN period_start DATE;
ALTER TABLE store.filed_outages ADD COLUMN detail VARCHAR
