-- One row per version of a file that had half of its values or more set aside, and that no later one has mended.
-- What is left of it gives no shares, as rows are seldom set aside at random.
-- key: load_id
-- columns:
--   load_id: The version, in quality.versions.
--   lost_per_kept: Values set aside for each that was not.
WITH loads AS (
    SELECT load_id, kind, rows_loaded, rows_duplicate, ratio(rows_rejected, rows_read - rows_empty - rows_rejected) AS lost_per_kept
    FROM store.loads
    WHERE status = 'loaded'
),

spans AS (
    SELECT load_id, min(first_s) AS first_s, max(last_s) AS last_s
    FROM store.extents
    WHERE kind IN (SELECT kind FROM loads WHERE lost_per_kept >= 1)
    GROUP BY load_id
),

placed AS (FROM loads LEFT JOIN spans USING (load_id))

-- The rows that a mended file repeats stay under the version that first gave them.
SELECT load_id, lost_per_kept
FROM placed AS thin
WHERE lost_per_kept >= 1 AND NOT EXISTS (
    FROM placed AS later
    WHERE later.kind = thin.kind AND later.load_id > thin.load_id AND later.lost_per_kept < 1
        AND later.rows_duplicate >= thin.rows_loaded AND later.first_s <= thin.last_s AND later.last_s >= thin.first_s
)
