-- Forced outages by day: of each treated feeder or region, and of all the others together.
WITH named AS (
    SELECT local_date, if($by_feeder, feeder, region) AS member
    FROM store.sustained_events
    WHERE is_own_failure AND ($causes::VARCHAR[] IS NULL OR list_contains($causes::VARCHAR[], cause_category))
), days AS MATERIALIZED (
    SELECT member, local_date, count(*) AS outages FROM named WHERE member IS NOT NULL GROUP BY ALL
), shares AS (  -- of all those rows, up to each day
    SELECT local_date, (until - size) / greatest(total - 1, 1) AS share_before, until / total AS share_until
    FROM (SELECT local_date, count(*) AS size, sum(size) OVER (ORDER BY local_date) AS until, sum(size) OVER () AS total FROM days GROUP BY local_date)
), spans AS (  -- too long without outages at an end of the record for chance: it was built, retired or renamed
    SELECT member, pow(1 - min(share_before), count(*)) < 1e-5 AS starts_late, pow(max(share_until), count(*)) < 1e-5 AS stops_early
    FROM days JOIN shares USING (local_date) GROUP BY ALL
)
SELECT
    local_date, treated.member, sum(outages)::BIGINT AS outages,
    -- The work itself may have ended a treated one's outages.
    if(starts_late OR (stops_early AND treated.member IS NULL), days.member, NULL) AS left_out
FROM days JOIN spans USING (member) LEFT JOIN treated ON treated.member = days.member
GROUP BY ALL
ORDER BY ALL
