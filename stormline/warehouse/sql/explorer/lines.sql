SELECT
    feeder, voltage_kv, region, length_km, outages, expected_outages, is_worse AS is_worse_than_chance, outages_per_year,
    outages_per_year_ci_low AS ci_low, outages_per_year_ci_high AS ci_high, lightning, wind, precipitation, mean_hours
FROM (FROM line_statistics WHERE year IS NULL AND cause = 'all') a
JOIN (
    SELECT
        feeder AS line, bool_or(is_worse_than_chance) AS is_worse, sum(outages) FILTER (cause = 'lightning')::BIGINT AS lightning,
        sum(outages) FILTER (cause = 'wind')::BIGINT AS wind, sum(outages) FILTER (cause = 'precipitation')::BIGINT AS precipitation
    FROM line_statistics WHERE year IS NULL GROUP BY ALL
) ON line IS NOT DISTINCT FROM feeder
ORDER BY is_worse DESC NULLS LAST, outages - coalesce(expected_outages, outages) DESC, outages DESC, feeder
