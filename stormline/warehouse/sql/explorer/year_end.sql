FROM year_end_outlook WHERE basis IS NOT DISTINCT FROM $basis::VARCHAR ORDER BY NOT ends_with(figure, '_excl_med'), figure
