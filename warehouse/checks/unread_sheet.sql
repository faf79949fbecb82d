-- A sheet, or a file in the archive, was not read: see quality.files.
-- severity: warning
-- at most: 0
SELECT path AS subject, coalesce(message LIKE '%was not read%', false)::INT AS value FROM quality.files
