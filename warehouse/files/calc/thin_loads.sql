-- One row per version of a file that had half of its values or more set aside. What is left of it gives no shares,
-- as rows are seldom set aside at random.
-- key: load_id
-- columns:
--   load_id: The version, in quality.versions.
--   lost_per_kept: Values set aside for each that was not.
SELECT load_id, ratio(rows_rejected, rows_read - rows_empty - rows_rejected) AS lost_per_kept
FROM store.loads
WHERE lost_per_kept >= 1
