-- The bad weather that the log itself names, as a cause or in its own column, from $first_at to $last_at.
SELECT words, count(*) AS outages
FROM (
    SELECT unnest(list_distinct([cause, logged_weather])) AS words
    FROM store.interruption_rows
    WHERE is_storm_row AND is_first_step AND local_date BETWEEN $first_day AND $last_day AND started_at BETWEEN $first_at AND $last_at
        AND ($regions::VARCHAR[] IS NULL OR list_contains($regions::VARCHAR[], region))
)
GROUP BY words
HAVING store.names_bad_weather(words)
ORDER BY outages DESC, words
