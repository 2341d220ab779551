SELECT figure, value
FROM store.reported_figures
WHERE basis IS NOT DISTINCT FROM $basis::VARCHAR AND period_start = $period_start
ORDER BY contains(figure, ':'), NOT starts_with(figure, 'sai'), figure
