WITH placed AS (
    SELECT
        o.*, e.asset_id, e.is_line AS is_listed_line, coalesce(NOT e.is_listed, false) AS is_unlisted, coalesce(e.line, o.feeder) AS line,
        coalesce(o.voltage_kv, e.voltage_kv) AS kv, coalesce(nullif(o.region, 'all'), e.region) AS place,
        is_transmission AND coalesce(kv >= (SELECT from_kv FROM store.line_rules), true) AS is_high_voltage,
        k.name AS equipment_name,
        CASE WHEN is_transmission THEN coalesce(
            nullif(NOT e.is_line, false), o.is_terminal, k.is_terminal, nullif(regexp_matches(cause, '(?i)\bterminal\b'), false)
        ) END AS at_terminal
    FROM main.outages o
    LEFT JOIN store.elements e USING (feeder)
    LEFT JOIN store.equipment k ON k.spelling = o.equipment
    WHERE NOT is_planned AND is_in_period
)
SELECT
    outage_id, local_date, started_at, started_local, is_first_step, is_transmission, o.is_high_voltage, is_loss_of_supply,
    is_first_step AND store.is_sustained_event(o.is_sustained, event_minutes, sustained_after_minutes) AS is_sustained_event,
    CASE WHEN is_transmission THEN is_first_step AND store.is_sustained(event_minutes, 1, true) ELSE is_sustained_event END AS is_sustained,
    event_minutes, sustained_after_minutes, is_end_missing, is_size_uncertain,
    coalesce(event_minutes, open_minutes, duration_minutes) AS minutes_so_far,
    CASE WHEN is_interruption THEN customers END AS customers_interrupted,
    CASE WHEN is_interruption THEN customer_minutes END AS customer_minutes,
    nullif(o.region, 'all') AS region, place, feeder, line, o.asset_id, a.in_service_on, kv AS voltage_kv, length_km,
    CASE WHEN is_transmission THEN CASE at_terminal WHEN true THEN 'terminal' WHEN false THEN 'line' ELSE 'unstated' END END AS related_to,
    o.is_high_voltage AND at_terminal IS NOT TRUE AS is_line_outage,
    is_secondary, o.cause, o.transmission_category, w.weather_kind,
    CASE WHEN is_transmission THEN coalesce(w.weather_kind, o.transmission_category) ELSE o.cause_category END AS cause_name,
    equipment_name AS equipment, c.asset_class AS equipment_class, a.asset_class AS listed_class, is_listed_line,
    is_unlisted, o.asset_id IS NOT NULL AND a.has_length IS NOT TRUE AS is_unmeasured,
    CASE
        WHEN is_loss_of_supply THEN NULL
        WHEN NOT c.is_line THEN c.asset_class
        WHEN NOT (is_listed_line AND coalesce(at_terminal, false)) THEN a.asset_class
    END AS charged_class,
    CASE
        WHEN NOT c.is_line THEN list_contains(c.regions, coalesce(o.region, 'all'))
        ELSE a.region IS NOT DISTINCT FROM nullif(o.region, 'all')
    END AS is_own_asset,
    weather_state, weather_condition, flags, source_file, source_row
FROM placed o
LEFT JOIN (SELECT cause, weather_kind FROM main.causes) w ON w.cause = o.cause
LEFT JOIN store.equipment_classes c ON c.spelling = o.equipment AND c.is_high_voltage = o.is_high_voltage
LEFT JOIN store.asset_periods a ON a.asset_id = o.asset_id AND local_date >= a.first_day AND local_date < a.end_day
