-- One row: how many files stand refused. A new file that loads leaves it as it was.
-- key: files
-- columns:
--   files: Files refused, count.
SELECT count(*) AS files FROM quality.files WHERE status = 'refused'
