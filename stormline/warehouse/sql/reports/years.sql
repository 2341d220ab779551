-- Those of the log or, in a project without one, those of the generating units.
WITH logged AS (SELECT year FROM annual_reliability WHERE days_covered > 0)
FROM logged UNION SELECT year FROM unit_years WHERE NOT EXISTS (FROM logged) ORDER BY year
