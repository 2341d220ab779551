-- The publishers of the weather that ask to be named wherever it is shown.
SELECT DISTINCT regexp_extract(details ->> 'format', 'Open-Meteo|Environment Canada') AS publisher
FROM source_files
WHERE kind = 'weather' AND status = 'current' AND publisher <> ''
ORDER BY ALL
