UPDATE store.filings SET page = $page, workbook = $workbook, document = $document
WHERE basis IS NOT DISTINCT FROM $basis::VARCHAR AND coalesce(period_start, make_date(year, 1, 1)) = $period_start AND version = $version
