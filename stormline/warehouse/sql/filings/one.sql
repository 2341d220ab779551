FROM store.filings WHERE year = $year AND version = $version
