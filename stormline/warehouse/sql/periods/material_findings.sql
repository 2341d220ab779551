-- Only like days are compared, so a part year is no fault.
SELECT year, kind, if(count(saidi_minutes_at_stake) = count(*), round(sum(saidi_minutes_at_stake), 6), NULL) AS saidi_minutes
FROM findings
WHERE is_material AND kind <> 'part_year' AND list_contains($years::INTEGER[], year)
GROUP BY ALL
ORDER BY year DESC, kind
