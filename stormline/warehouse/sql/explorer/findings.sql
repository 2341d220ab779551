FROM findings
WHERE year BETWEEN year($first_day::DATE) AND year($last_day::DATE)
ORDER BY is_material AND NOT is_accepted DESC, year DESC, saidi_minutes_at_stake DESC NULLS LAST, finding_id
