-- The last bits of a sum depend on its order, which later years change.
SELECT * REPLACE (round(saidi_share, 12) AS saidi_share) FROM cause_shares WHERE year = $year
