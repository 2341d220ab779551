SELECT
    year, version, version = max(version) OVER (PARTITION BY basis, coalesce(period_start, make_date(year, 1, 1))) AS is_latest, filed_at,
    stormline_version, figures, basis, coalesce(period_start, make_date(year, 1, 1)) AS period_start, findings
FROM store.filings
