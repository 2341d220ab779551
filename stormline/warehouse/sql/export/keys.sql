-- Made from the names, so that a key means the same in every export. A letter first keeps Excel from taking it for a number.
CREATE OR REPLACE TEMP MACRO export_key(names) AS 'k' || left(md5(to_json(names)::VARCHAR), 16);

CREATE OR REPLACE TEMP TABLE export_circuits AS
SELECT export_key([company, region, substation, feeder]) AS circuit_key, *
FROM (SELECT DISTINCT company, region, substation, feeder FROM store.interruption_rows);

CREATE OR REPLACE TEMP TABLE export_causes AS
SELECT export_key([cause_category, cause]) AS cause_key, *
FROM (SELECT DISTINCT cause_category, cause FROM store.interruption_rows)
