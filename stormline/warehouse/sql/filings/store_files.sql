UPDATE store.filings SET page = $page, workbook = $workbook WHERE year = $year AND version = $version
