-- Of each earlier version in {table}, drops the rows that its successor has at least as often.
DELETE FROM {table}
WHERE rowid IN (
    WITH digested AS MATERIALIZED (
        SELECT t.rowid AS row_id, earlier_id, is_later, hash({content}) AS digest
        FROM {table} t
        JOIN (
            SELECT earlier_id, unnest([earlier_id, later_id]) AS file_id, unnest([false, true]) AS is_later FROM successions
        ) USING (file_id)
    ), lost AS (
        SELECT earlier_id, digest FROM digested GROUP BY ALL HAVING sum(if(is_later, 1, -1)) < 0
    )
    SELECT row_id FROM digested ANTI JOIN lost USING (earlier_id, digest) WHERE NOT is_later
)
