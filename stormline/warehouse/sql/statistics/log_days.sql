-- The covered days, with the instant at which each begins and its length, which a change of clocks alters.
SELECT local_date, midnight, round((next - midnight) / 3.6e6)::BIGINT AS hours
FROM (
    SELECT
        local_date, epoch_ms(timezone($timezone::VARCHAR, local_date::TIMESTAMP)) AS midnight,
        epoch_ms(timezone($timezone::VARCHAR, (local_date + 1)::TIMESTAMP)) AS next
    FROM daily_reliability
    WHERE is_covered AND local_date < $end_day
)
ORDER BY local_date
