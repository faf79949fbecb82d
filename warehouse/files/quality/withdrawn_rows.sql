-- One row per value that a correction has withdrawn, by leaving it out or by giving it another id.
-- key: load_id, part, line, place
-- columns:
--   kind
--   path: The file that held it.
--   part: Sheet, or file in an archive.
--   line
--   place: Tells apart the values of one line, from 1.
--   row: What it said, in stored units.
--   by_path: The file that withdrew it.
--   load_id: The version that held it, in quality.versions.
--   by_load_id: The version that withdrew it.
SELECT
    withdrawals.kind, held.path, source_part AS part, source_line AS line,
    row_number() OVER (PARTITION BY withdrawals.load_id, source_part, source_line ORDER BY "row", by_load_id) AS place,
    "row", correction.path AS by_path, withdrawals.load_id, by_load_id
FROM store.withdrawals
JOIN store.loads AS held ON held.load_id = withdrawals.load_id
JOIN store.loads AS correction ON correction.load_id = by_load_id
WHERE by_load_id != withdrawals.load_id
