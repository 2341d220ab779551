-- For the asset classes of regions without weather.
SELECT
    coalesce(region, 'all') AS region, local_date, charged_class AS asset_class, is_own_asset, event_minutes IS NULL AS is_open,
    sustained_after_minutes AS minimum_minutes, floor(ln(duration) / 0.02)::INTEGER AS pool, count(*)::DOUBLE AS events,
    sum(duration)::DOUBLE AS milliseconds, count(*) FILTER (is_unmeasured)::DOUBLE AS unmeasured
FROM (SELECT *, store.event_milliseconds(is_end_missing, sustained_after_minutes, minutes_so_far) AS duration FROM store.forced_outages)
WHERE is_sustained_event AND charged_class IS NOT NULL AND local_date < $end_day
GROUP BY ALL
ORDER BY ALL
