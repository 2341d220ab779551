DELETE FROM corrections;
INSERT INTO corrections BY NAME
WITH effects AS (
    SELECT correction_id, round(sum(saidi_minutes), 12) AS minutes, round(sum(saifi), 14) AS interruptions FROM store.correction_effects GROUP BY ALL
)
SELECT
    h.* EXCLUDE (expected_value, logged_value, logged_date, log_part, needs_approval, fault, matched_id, matched_row)
        REPLACE (coalesce(matched_id, outage_id) AS outage_id),
    CASE WHEN status = 'applied' THEN if(e.correction_id IS NULL, 0, minutes) END AS saidi_minutes_change,
    CASE WHEN status = 'applied' THEN if(e.correction_id IS NULL, 0, interruptions) END AS saifi_change
FROM store.correction_history h LEFT JOIN effects e USING (correction_id)
ORDER BY local_date, outage_id, removed_at, correction_id
