WITH filed AS (
    SELECT year, figure, json_extract_string(figures, figure)::DOUBLE AS filed_value, position
    FROM (
        SELECT year, figures, unnest(json_keys(figures)) AS figure, generate_subscripts(json_keys(figures), 1) AS position
        FROM filings
        WHERE is_latest
    )
)
SELECT f.year, f.figure, filed_value, value AS current_value, value - filed_value AS difference
FROM filed f
LEFT JOIN store.reported_figures r ON r.year = f.year AND r.figure = f.figure
WHERE (value IS NULL) <> (filed_value IS NULL) OR abs(value - filed_value) > 1e-12 * abs(filed_value)
ORDER BY f.year, position
