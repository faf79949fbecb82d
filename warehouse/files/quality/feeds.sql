-- One row per feed: the files of one kind, with the same headings, that come from one folder or meter.
-- key: feed
-- columns:
--   feed: Its name: its kind, its folder, and its meter or the lasting part of its first file's name.
--   kind
--   files: Its files, count. quality.files lists them.
--   last_path: The last of them to come.
--   reads: How it reads: what its files have proved, and the settings that serve it.
--   first_day: First day of its rows.
--   last_day: Their last.
--   last_came_on: The day on which its last file came.
--   rhythm_days: Usual days from one file's last day to the next one's. NULL until there are two.
--   next_due_on: Its last day, plus its rhythm, plus the days that its last file took to come if it is routine.
--   overdue_after: Half a rhythm later. NULL without three files at a steady rhythm, or if another feed has taken its place.
--   is_routine: Whether its last file came soon after its last day. It is then also overdue by the calendar.
--   is_overdue: Whether the project's newest rows are later than overdue_after.
--   reads_codes
WITH turns AS (
    SELECT feed, count(DISTINCT path) AS files, arg_max(path, load_id) AS last_path
    FROM store.loads GROUP BY feed
),

feeds AS (FROM store.feeds JOIN turns USING (feed)),

-- As when the billing system's export changes its headings.
succeeded AS (
    SELECT feed FROM feeds SEMI JOIN feeds AS other
        ON
            other.kind = feeds.kind AND other.meter = feeds.meter AND other.last_day > feeds.last_day
            AND other.first_day >= feeds.last_day - feeds.rhythm_days
),

dated AS (
    SELECT feeds.* REPLACE (if(feed IN (FROM succeeded), NULL, overdue_after) AS overdue_after),
        max(least(last_day, last_came_on)) OVER () AS newest_day
    FROM feeds
)

SELECT
    feed, kind, files, last_path, reads, first_day, last_day, last_came_on, rhythm_days, next_due_on, overdue_after, is_routine,
    coalesce(newest_day > overdue_after, false) AS is_overdue, reads_codes
FROM dated
