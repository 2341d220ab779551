DROP TABLE IF EXISTS store.match_doubts;
ALTER TABLE IF EXISTS store.doubts RENAME TO assumptions;

-- It is now worked out from the row. store.earlier_ids gives the ids that were made from it.
ALTER TABLE store.outages_rows DROP COLUMN match_key;

ALTER TABLE store.files ADD COLUMN max_customers BIGINT;
UPDATE store.files SET max_customers = 0;

ALTER TABLE store.rejected ADD COLUMN ends_before_start BOOLEAN;
UPDATE store.rejected SET ends_before_start = true WHERE contains(reason, 'ends before it starts');

-- Flags were stored as words. These are the words of formats 1 and 2. Their groups are the subject, the value and the
-- other value, but an unreadable value stands before its column.
CREATE TEMP TABLE earlier_flags AS
FROM (VALUES
    ('long_duration', 'implausible duration: over (\S+) days'),
    ('long_open', 'still open after (\S+) days'),
    ('future_start', 'starts after the day on which it was loaded'),
    ('no_time_of_day', '(start|end) has no time of day, so midnight is used'),
    ('end_without_time', 'ends on the day that it began, at no stated time, so it is left open'),
    ('end_at_midnight', 'ends at midnight of the day that it began, taken as the end of that day'),
    ('end_against_duration', 'end and duration disagree: ()(\S+) minutes by the end, (\S+) stated'),
    ('repeated_hour', '(start|end) is in the hour repeated when the clocks go back'),
    ('skipped_hour', '(start|end) is in the hour skipped when the clocks go forward'),
    ('above_customers_served', 'more customers than the (\S+) served'),
    ('blank_count', 'no customer count'),
    ('inexact_count', 'no exact count of customers: ()"(.*)"'),
    ('minutes_above_product', 'stated customer-minutes are above customers × duration'),
    ('minutes_not_stated', 'no customer-minutes are stated, so customers × duration is used'),
    ('unused_step', 'a restoration step is incomplete or lies outside the outage, so it is not used'),
    ('fewer_fields', 'has fewer fields than the header'),
    ('more_fields', 'has more fields than the header, so values may have shifted'),
    ('identical_row', 'identical to an earlier row, and has no id'),
    ('called_off', 'column "(.*)" says that it may not have been an outage'),
    ('latitude_outside', 'latitude is not in degrees'),
    ('unreadable_latitude', '"(.*)" in column "(.*)" is not a latitude'),
    ('unreadable_longitude', '"(.*)" in column "(.*)" is not a longitude'),
    ('unreadable_minutes', '"(.*)" in column "(.*)" is not a number of customer-minutes'),
    ('unreadable_yes_or_no', '"(.*)" in column "(.*)" is not yes or no'),
    ('unreadable_duration', '"(.*)" in column "(.*)" is not a duration'),
    ('unreadable_number', '"(.*)" in column "(.*)" is not a number'),
    ('unreadable_terminal', '"(.*)" in column "(.*)" is not line or terminal')
) t(code, pattern);

CREATE TEMP TABLE flag_data AS
WITH written AS (
    SELECT flags FROM store.outages_rows UNION SELECT flags FROM store.unit_events_rows
), split AS (  -- a quoted value or header may itself hold "; "
    SELECT flags, unnest(parts) AS words, generate_subscripts(parts, 1) AS position
    FROM (SELECT flags, regexp_extract_all(flags, '".*?" in column ".*?" is not [^;]*|column ".*?" says [^;]*|[^; ][^;]*') AS parts FROM written)
), matched AS (
    SELECT flags, position, words, code, starts_with(code, 'unreadable') AS is_value_first,
        '^' || pattern || '()()()$' AS padded, regexp_replace(words, padded, '\1') AS first,
        regexp_replace(words, padded, '\2') AS second, regexp_replace(words, padded, '\3') AS third,
        len(regexp_extract_all(pattern, '\(')) AS groups
    FROM split LEFT JOIN earlier_flags ON regexp_full_match(words, pattern)
)
SELECT flags, to_json(list({
    code: coalesce(code, 'unknown'),
    subject: CASE WHEN code IS NULL THEN words WHEN is_value_first THEN second WHEN groups >= 1 THEN nullif(first, '') END,
    value: CASE WHEN is_value_first THEN first WHEN groups >= 2 THEN second END,
    other_value: CASE WHEN groups >= 3 THEN third END
} ORDER BY position))::VARCHAR AS flag_details
FROM matched
GROUP BY flags;

ALTER TABLE store.outages_rows RENAME flags TO flag_details;
ALTER TABLE store.unit_events_rows RENAME flags TO flag_details;
UPDATE store.outages_rows r SET flag_details = d.flag_details FROM flag_data d WHERE r.flag_details = d.flags;
UPDATE store.unit_events_rows r SET flag_details = d.flag_details FROM flag_data d WHERE r.flag_details = d.flags;

DROP TABLE flag_data;
DROP TABLE earlier_flags;

-- The rule no longer names the count, so that a new count need not read the file again.
UPDATE store.validations SET rule = 'more customers than are served' WHERE rule LIKE 'more customers than the %'
