-- Batches whose files were read again. One stays if a changed file no longer has all its polls, as when each poll
-- overwrites the last.
CREATE OR REPLACE TEMP TABLE dropped_batches AS
SELECT unnest($batch_ids::INTEGER[]) AS batch_id
EXCEPT
SELECT old.batch_id
FROM store.polls old
WHERE feed = $feed AND polled_at IS NOT NULL AND list_contains($batch_ids::INTEGER[], batch_id)
    AND NOT EXISTS (
        FROM store.polls new
        WHERE new.feed = old.feed AND new.batch_id >= $first_new_id AND new.source_file = old.source_file
            AND new.signature = old.signature
    )
    AND polled_at NOT IN (
        SELECT polled_at FROM store.polls WHERE feed = $feed AND batch_id >= $first_new_id AND polled_at IS NOT NULL
    );

DELETE FROM store.polls WHERE batch_id IN (FROM dropped_batches);
DELETE FROM store.poll_sightings WHERE batch_id IN (FROM dropped_batches);
DELETE FROM store.poll_batches WHERE batch_id IN (FROM dropped_batches);
DROP TABLE dropped_batches
