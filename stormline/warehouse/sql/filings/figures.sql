SELECT figure, value FROM store.reported_figures WHERE year = $year
