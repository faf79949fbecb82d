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
WITH places AS (
    -- There may be millions, so the window carries as little as it can.
    SELECT rejections.rowid AS stored_row, path, row_number() OVER (PARTITION BY load_id, source_part, source_line ORDER BY reason) AS place
    FROM store.rejections JOIN quality.files USING (load_id)
)

SELECT path, source_part AS part, source_line AS line, place, reason, "row", reason_codes
FROM store.rejections JOIN places ON stored_row = rejections.rowid
