-- One row per value set aside from the latest version of each file.
-- key: path, part, line, place
-- columns:
--   path
--   part: Sheet, or file in an archive.
--   line
--   place: Tells apart the values of one line, from 1.
--   reason: What is wrong, and what to do.
--   row: The row as written.
--   reason_codes
SELECT
    path, source_part AS part, source_line AS line, reason, "row", reason_codes,
    row_number() OVER (PARTITION BY path, source_part, source_line ORDER BY reason) AS place
FROM store.rejections JOIN quality.files USING (load_id)
