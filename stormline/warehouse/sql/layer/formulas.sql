-- Every formula that more than one table uses, kept in the warehouse as macros so that views can call them too.
-- None calls if(), which DuckDB 1.4 cannot resolve in a stored view.

-- The indices of IEEE 1366.
CREATE OR REPLACE MACRO store.saidi(customer_minutes, customers_served) AS customer_minutes / customers_served;
CREATE OR REPLACE MACRO store.saifi(customers_interrupted, customers_served) AS customers_interrupted / customers_served;
CREATE OR REPLACE MACRO store.caidi(customer_minutes, customers_interrupted) AS
    CASE WHEN customers_interrupted <> 0 THEN customer_minutes / customers_interrupted END;
CREATE OR REPLACE MACRO store.asai(saidi_minutes, days) AS 1 - saidi_minutes / (days * 1440);
CREATE OR REPLACE MACRO store.maifi(momentary_interruptions, customers_served) AS momentary_interruptions / customers_served;

-- An outage that is still open has no duration, and is sustained.
CREATE OR REPLACE MACRO store.is_sustained(minutes, boundary_minutes, is_inclusive) AS
    coalesce(minutes > boundary_minutes OR (is_inclusive AND minutes = boundary_minutes), true);

-- Of an event, from its first step. One whose end is missing is known only to have been sustained.
CREATE OR REPLACE MACRO store.is_sustained_event(is_step_sustained, event_minutes, boundary_minutes) AS
    (is_step_sustained OR coalesce(event_minutes > boundary_minutes, true)) AND event_minutes IS DISTINCT FROM 0;
CREATE OR REPLACE MACRO store.event_milliseconds(is_end_missing, boundary_minutes, minutes_so_far) AS
    greatest(6e4 * CASE WHEN is_end_missing THEN boundary_minutes ELSE minutes_so_far END, 1)::BIGINT;

CREATE OR REPLACE MACRO store.is_line(kind, asset_class, length_km) AS
    coalesce(kind IN ('line', 'cable'), asset_class IS NULL OR length_km > 0, false);
CREATE OR REPLACE MACRO store.voltage_class(kv) AS coalesce(format('{:g} kV', kv), 'unknown');
CREATE OR REPLACE MACRO store.per_100_km_year(outages, km_years) AS CASE WHEN km_years > 0 THEN 100 * outages / km_years END;

-- The margin keeps rounding from making a Major Event Day of one that equals the threshold.
CREATE OR REPLACE MACRO store.exceeds(saidi, threshold) AS saidi > threshold * (1 + 1e-12);

-- Millionths as a whole number: summed this way, no total depends on the order of rows.
CREATE OR REPLACE MACRO store.exact(amount) AS (amount * 1e6)::HUGEINT;

-- The factor by which a total over `days` independent days could differ at 90 %, on the log scale.
CREATE OR REPLACE MACRO store.interval_factor(total, sum_of_squares, days) AS
    CASE WHEN total > 0 AND days > 1 THEN round(exp(
        1.6448536269514722 * sqrt(greatest(sum_of_squares - total * total / days, 0) * days / (days - 1)) / total
    ), 6) END;

-- Of the weather as a log gives it, in words or in four-letter codes. Rain alone is not bad weather.
CREATE OR REPLACE MACRO store.names_bad_weather(words) AS regexp_matches(
    regexp_replace(words, '\b(no|not|non|light|low|calm|slight)[ -]\w+', '', 'gi'),
    '\b(wind|gale|gust|snow|bliz|ice\b|icing|sleet|freezing rain|hail|thun|lightning|t?storm|hurr|torn|cyclon|flo+d|heavy rain)', 'i'
);

CREATE OR REPLACE MACRO store.member_of(dimension, region, feeder, cause) AS
    CASE dimension WHEN 'system' THEN 'all' WHEN 'region' THEN region WHEN 'feeder' THEN feeder ELSE cause END;

-- A spreadsheet strips the zeros that lead a number.
CREATE OR REPLACE MACRO store.id_key(id) AS CASE WHEN starts_with(id, '0') THEN regexp_replace(id, '^0+([0-9]+)$', '\1') ELSE id END;

-- The id of a row whose log gives none. `number` tells apart the rows that are alike in the rest.
CREATE OR REPLACE MACRO store.made_id(started_at, ended_at, customers, number) AS
    'auto-' || left(md5(concat(epoch_us(started_at), ' ', epoch_us(ended_at), ' ', customers, ' ', number)), 16);

-- Local time comes from store.zone_days, and never from DuckDB's own zone rules. A large table joins it by utc_day.
CREATE OR REPLACE MACRO store.utc_day(instant) AS least(greatest(floor(epoch_us(instant) / 864e8), -25932), 47847)::INTEGER;
CREATE OR REPLACE MACRO store.wall_time(instant, zone_day) AS make_timestamp(
    epoch_us(instant) + CASE WHEN epoch_us(instant) >= zone_day.changes_us THEN zone_day.later_us ELSE zone_day.offset_us END
);
CREATE OR REPLACE MACRO store.local_date(instant) AS (
    SELECT store.wall_time(instant, zone_day)::DATE FROM store.zone_days zone_day WHERE utc_day = store.utc_day(instant)
)
