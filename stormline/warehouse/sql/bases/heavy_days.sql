SELECT local_date, saidi_minutes, threshold FROM days WHERE store.exceeds(saidi_minutes, threshold) ORDER BY local_date
