DELETE FROM annual_reliability;
INSERT INTO annual_reliability BY NAME
WITH years AS (
    SELECT year(local_date) AS year, sum(outages) AS outages, count(*) FILTER (is_covered) AS days_covered,
        if(count(med_threshold_minutes + saidi_minutes) > 0, count(*) FILTER (is_major_event_day), NULL) AS major_event_days
    FROM daily_reliability
    GROUP BY ALL
), energy AS (
    SELECT year(local_date) AS year, sum(mwh_millionths) / 1e6 AS energy_not_supplied_mwh, sum(with_load) / sum(outages) AS load_stated_share
    FROM store.energy_days GROUP BY ALL HAVING count(mwh_millionths) > 0
), system AS (
    SELECT *, year(period_start) AS year FROM reliability_indices WHERE period = 'year' AND dimension = 'system'
)
SELECT
    y.*, w.saidi_minutes, w.saifi, w.caidi_minutes, w.asai, w.customers_served, w.open_outages,
    store.saidi(w.open_customer_minutes, w.customers_served) AS open_saidi_minutes,
    t.med_threshold_minutes, t.is_provisional AS is_threshold_provisional,
    x.saidi_minutes AS saidi_minutes_excl_med, x.saifi AS saifi_excl_med, x.caidi_minutes AS caidi_minutes_excl_med,
    x.saidi_minutes_adjusted, x.saifi_adjusted, w.customers_interrupted, w.customer_minutes,
    x.customers_interrupted AS customers_interrupted_excl_med, x.customer_minutes AS customer_minutes_excl_med,
    energy_not_supplied_mwh, load_stated_share,
    days_covered < dayofyear(make_date(y.year, 12, 31)) AS is_part_year,
    if(w.saidi_minutes IS NULL, w.note, nullif(concat_ws(' ', m.note, t.note, if(w.saifi IS NULL, w.note, NULL)), '')) AS note
FROM years y
JOIN system w ON w.year = y.year AND w.includes_major_events
LEFT JOIN system x ON x.year = y.year AND NOT x.includes_major_events
LEFT JOIN med_thresholds t ON t.year = y.year
LEFT JOIN store.missing_customers m ON m.year = y.year
LEFT JOIN energy ON energy.year = y.year
ORDER BY y.year
