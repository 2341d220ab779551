-- Forced outages by day: of each treated feeder or region, and of all the others together. $since is a 1 January.
CREATE OR REPLACE TEMP MACRO member_days(by_feeder, wanted) AS TABLE
SELECT if(by_feeder, feeder, region) AS member, local_date, count(*) AS outages
FROM store.sustained_events
WHERE is_own_failure AND member IS NOT NULL AND (wanted IS NULL OR list_contains(wanted, cause_category))
GROUP BY ALL;

CREATE OR REPLACE TEMP TABLE new_days AS FROM member_days($by_feeder, $causes::VARCHAR[]) WHERE local_date >= $since;
INSERT INTO store.programme_days SELECT $programme, local_date, count(*), sum(outages) FROM new_days GROUP BY local_date;
INSERT INTO store.programme_spans
SELECT $programme, year(local_date), member, min(local_date), max(local_date), count(*) FROM new_days GROUP BY year(local_date), member;
DROP TABLE new_days;

WITH totals AS (
    FROM store.programme_days WHERE programme = $programme
), shares AS (  -- of all members' days with outages, up to each day
    SELECT local_date, (until - members) / greatest(total - 1, 1) AS share_before, until / total AS share_until
    FROM (SELECT *, sum(members) OVER (ORDER BY local_date) AS until, sum(members) OVER () AS total FROM totals)
), spans AS (  -- too long without outages at an end of the record for chance: it was built, retired or renamed
    SELECT member, pow(1 - a.share_before, days) < 1e-5 AS starts_late, pow(b.share_until, days) < 1e-5 AS stops_early
    FROM (
        SELECT member, min(first_day) AS first_day, max(last_day) AS last_day, sum(days) AS days
        FROM store.programme_spans WHERE programme = $programme GROUP BY ALL
    )
    JOIN shares a ON a.local_date = first_day
    JOIN shares b ON b.local_date = last_day
), apart AS (  -- The work itself may have ended a treated one's outages.
    SELECT s.member, t.member AS treated, if(starts_late OR (stops_early AND t.member IS NULL), s.member, NULL) AS left_out
    FROM spans s LEFT JOIN treated t ON t.member = s.member
    WHERE t.member IS NOT NULL OR starts_late OR stops_early
), own AS MATERIALIZED (
    SELECT local_date, treated AS member, count(*) AS outages, left_out
    FROM store.sustained_events JOIN apart ON apart.member = if($by_feeder, feeder, region)
    WHERE is_own_failure AND ($causes::VARCHAR[] IS NULL OR list_contains($causes::VARCHAR[], cause_category))
    GROUP BY ALL
)
FROM own
UNION ALL
SELECT local_date, NULL, (t.outages - coalesce(o.outages, 0))::BIGINT AS others, NULL
FROM totals t LEFT JOIN (SELECT local_date, sum(outages) AS outages FROM own GROUP BY ALL) o USING (local_date)
WHERE others > 0
ORDER BY ALL
