ALTER TABLE store.outages_rows ADD COLUMN is_secondary BOOLEAN;

ALTER TABLE store.assets_rows ADD COLUMN units BIGINT;
ALTER TABLE store.assets_rows ADD COLUMN terminals BIGINT;
ALTER TABLE store.assets_rows ADD COLUMN extra VARCHAR;

ALTER TABLE store.rejected ADD COLUMN readable VARCHAR;
