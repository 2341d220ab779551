-- Forced outages by day: of each treated feeder or region, and of all the others together.
WITH named AS (
    SELECT local_date, if($by_feeder, feeder, region) AS member
    FROM store.sustained_events
    WHERE is_own_failure AND ($causes::VARCHAR[] IS NULL OR list_contains($causes::VARCHAR[], cause_category))
), days AS (
    SELECT *, percent_rank() OVER in_time AS share_before, cume_dist() OVER in_time AS share_until
    FROM (SELECT member, local_date, count(*) AS outages FROM named WHERE member IS NOT NULL GROUP BY ALL)
    WINDOW in_time AS (ORDER BY local_date)
), spans AS (  -- too long without outages at an end of the record for chance: it was built, retired or renamed
    SELECT member, pow(1 - min(share_before), count(*)) < 1e-5 AS starts_late, pow(max(share_until), count(*)) < 1e-5 AS stops_early
    FROM days GROUP BY ALL
)
SELECT
    local_date, treated.member, sum(outages)::BIGINT AS outages,
    -- The work itself may have ended a treated one's outages.
    if(starts_late OR (stops_early AND treated.member IS NULL), days.member, NULL) AS left_out
FROM days JOIN spans USING (member) LEFT JOIN treated ON treated.member = days.member
GROUP BY ALL
ORDER BY ALL
