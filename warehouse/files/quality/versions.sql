-- One row per version of each file that has been in the inbox. A core row's load_id names its version.
-- key: load_id
-- columns:
--   load_id: Order of arrival. On the same key the higher number wins.
--   path, kind
--   sha256: Hash of its content, and its name under store/originals.
--   status: loaded, refused, duplicate, superseded, removed, ignored or forgotten.
--   feed: Its feed, in quality.feeds. NULL for one that is left out, or that a longer version holds.
FROM store.loads
