-- One row per value that lost to a different value on the same key: a correction, or a re-issued bill.
-- key: load_id, row_key, line, place
-- columns:
--   kind
--   row_key: The key that they share.
--   path: The file that lost.
--   line: Its line.
--   lost_values: What it said, in stored units.
--   kept_path: The file that won.
--   kept_line: Its line.
--   kept_values: What it says, in stored units.
--   load_id: The version that lost, in quality.versions.
--   place: Tells apart the sheets of one file, from 1.
SELECT
    lost.kind, row_key, lost.path, source_line AS line, lost_values, kept.path AS kept_path, kept_line, kept_values, lost.load_id,
    row_number() OVER (PARTITION BY lost.load_id, row_key, source_line ORDER BY lost_values) AS place
FROM store.conflicts
JOIN store.loads AS lost ON lost.load_id = conflicts.load_id
JOIN store.loads AS kept ON kept.load_id = kept_load_id
