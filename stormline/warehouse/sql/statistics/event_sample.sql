-- The sustained forced events of transmission, and of so many feeders as have about $max_events between them.
SET VARIABLE one_in = (SELECT (1 + coalesce(sum(forced), 0) // $max_events)::UBIGINT FROM store.event_days WHERE stratum = 'all' AND local_date < $end_day);

SELECT
    coalesce(region, 'all') AS region, local_date, epoch(started_local::TIME) / 3600 AS hour,
    if(is_loss_of_supply OR related_to = 'terminal' AND is_listed_line IS NOT FALSE, NULL, line) AS asset,
    charged_class AS asset_class, is_own_asset, cause_name AS cause, weather_state,
    if(is_size_uncertain, NULL, event_minutes / 60) AS hours,
    if(is_transmission, 1, getvariable('one_in'))::DOUBLE AS weight
FROM store.forced_outages
WHERE is_sustained_event AND local_date < $end_day
    AND (is_transmission OR if(feeder IS NULL, hash(started_at), hash(feeder)) % getvariable('one_in') = 0)
ORDER BY ALL
