-- Its next file is overdue by its own rhythm: see quality.feeds.
-- severity: warning
-- at most: 0
SELECT feed AS subject, is_overdue::INT AS value FROM quality.feeds
