-- Names that differ only in case are one name. A table of customers or assets decides its spelling; failing that,
-- mixed case wins. Holds, and returns, only the spellings to be replaced.
CREATE OR REPLACE TEMP TABLE spellings AS
WITH written AS (
    SELECT kind, spelling, 2 AS standing FROM store.logged_names WHERE kind <> 'cause'
    UNION SELECT 'region', region, 0 FROM store.customers_served_rows SEMI JOIN store.ranked_files USING (file_id)
    UNION SELECT 'region', region, 1 FROM store.assets_rows SEMI JOIN store.ranked_files USING (file_id)
    UNION SELECT 'feeder', asset_id, 0 FROM store.assets_rows SEMI JOIN store.ranked_files USING (file_id)
)
SELECT DISTINCT kind, spelling, first(spelling) OVER (
    PARTITION BY kind, lower(spelling) ORDER BY standing, spelling IN (lower(spelling), upper(spelling)), spelling
) AS name
FROM written
WHERE spelling IS NOT NULL
QUALIFY spelling <> name;

FROM spellings ORDER BY ALL
