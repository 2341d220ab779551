SELECT year, version, version = max(version) OVER (PARTITION BY year) AS is_latest, filed_at, stormline_version, figures
FROM store.filings
