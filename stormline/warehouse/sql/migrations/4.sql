ALTER TABLE store.outages_rows ADD COLUMN is_secondary BOOLEAN;

ALTER TABLE store.assets_rows ADD COLUMN units BIGINT;
ALTER TABLE store.assets_rows ADD COLUMN terminals BIGINT;
ALTER TABLE store.assets_rows ADD COLUMN extra VARCHAR;

ALTER TABLE store.rejected ADD COLUMN readable VARCHAR;

-- The tables of polls are new, and are made from the dictionary. Listed files are read again, which fills these columns.
ALTER TABLE store.outages_rows ADD COLUMN estimated_end_at TIMESTAMPTZ;
ALTER TABLE store.outages_rows ADD COLUMN logged_weather VARCHAR;
ALTER TABLE store.weather_daily_rows ADD COLUMN wind_speed_max_ms DOUBLE;

ALTER TABLE store.outages_rows ADD COLUMN company VARCHAR;
ALTER TABLE store.outages_rows ADD COLUMN substation VARCHAR;
ALTER TABLE store.assets_rows ADD COLUMN company VARCHAR;
ALTER TABLE store.assets_rows ADD COLUMN substation VARCHAR;
ALTER TABLE store.customers_served_rows ADD COLUMN company VARCHAR;
ALTER TABLE store.customers_served_rows ADD COLUMN substation VARCHAR;

ALTER TABLE store.filings ADD COLUMN document BLOB
