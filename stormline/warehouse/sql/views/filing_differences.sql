-- A filing without findings is from a release that recorded fewer figures, so those that it lacks are no difference.
WITH latest AS (
    SELECT *, coalesce(basis, '') AS name FROM filings WHERE is_latest
), filed AS (
    SELECT name, period_start, entry.key AS figure, entry.value AS filed_value, position
    FROM (
        SELECT name, period_start, unnest(entries) AS entry, generate_subscripts(entries, 1) AS position
        FROM (SELECT *, map_entries(figures::JSON::MAP(VARCHAR, DOUBLE)) AS entries FROM latest)
    )
), present AS (
    SELECT coalesce(basis, '') AS name, * EXCLUDE (basis) FROM store.reported_figures WHERE EXISTS (FROM latest)
)
SELECT year, figure, filed_value, value AS current_value, value - filed_value AS difference, basis, period_start
FROM filed
FULL JOIN present USING (name, period_start, figure)
JOIN latest USING (name, period_start)
WHERE (position IS NOT NULL OR findings IS NOT NULL)
    AND ((value IS NULL) <> (filed_value IS NULL) OR abs(value - filed_value) > 1e-12 * abs(filed_value))
ORDER BY period_start, name, position, figure
