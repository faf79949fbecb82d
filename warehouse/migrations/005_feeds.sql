-- Files are now read by feed. Those that are here keep their ids and figures: the journal tells them from later ones.
ALTER TABLE store.loads ADD COLUMN rows_withdrawn BIGINT DEFAULT 0;
COMMENT ON COLUMN store.loads.rows_withdrawn IS 'Those of rows_duplicate that a later version has withdrawn, count.';

ALTER TABLE store.loads ADD COLUMN feed VARCHAR;
COMMENT ON COLUMN store.loads.feed IS 'Its feed, in store.feeds.';

ALTER TABLE store.loads ADD COLUMN traits VARCHAR;
COMMENT ON COLUMN store.loads.traits IS 'What it shows of its feed, for each recipe that it is read with, as JSON.';

ALTER TABLE store.loads ADD COLUMN verdict VARCHAR;
COMMENT ON COLUMN store.loads.verdict IS 'The earlier versions that it was held against, and what came of that, as JSON.';

CREATE TABLE store.withdrawals (
    load_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    by_load_id INTEGER NOT NULL,
    source_part VARCHAR,
    source_line BIGINT NOT NULL,
    id VARCHAR,
    owner VARCHAR,
    at_s BIGINT NOT NULL,
    "row" VARCHAR,
    value DOUBLE
);
COMMENT ON TABLE store.withdrawals IS 'One row per value that a correction has withdrawn, or that only repeats a like one.';
COMMENT ON COLUMN store.withdrawals.load_id IS 'The version that holds it.';
COMMENT ON COLUMN store.withdrawals.kind IS 'Input kind.';
COMMENT ON COLUMN store.withdrawals.by_load_id IS 'The version that withdrew it; its own, for a repeat.';
COMMENT ON COLUMN store.withdrawals.source_part IS 'Sheet, or file in an archive.';
COMMENT ON COLUMN store.withdrawals.source_line IS 'Line or sheet row, from 1.';
COMMENT ON COLUMN store.withdrawals.id IS 'The first column of its key, as written.';
COMMENT ON COLUMN store.withdrawals.owner IS 'The same, without case or spacing.';
COMMENT ON COLUMN store.withdrawals.at_s IS 'Its time or first day, seconds since 1970.';
COMMENT ON COLUMN store.withdrawals."row" IS 'What it said, in stored units.';
COMMENT ON COLUMN store.withdrawals.value IS 'Its volume, flow or other main value, in stored units.';

CREATE TABLE store.changes (
    load_id INTEGER NOT NULL,
    is_new BOOLEAN NOT NULL,
    rows_added BIGINT NOT NULL,
    rows_changed BIGINT NOT NULL,
    rows_withdrawn BIGINT NOT NULL,
    added_m3 DOUBLE,
    changed_m3 DOUBLE,
    withdrawn_m3 DOUBLE
);
COMMENT ON TABLE store.changes IS 'One row per version that has loaded: what it did to the rows of the versions that stood before it.';
COMMENT ON COLUMN store.changes.load_id IS 'The version.';
COMMENT ON COLUMN store.changes.is_new IS 'Whether the last run found this.';
COMMENT ON COLUMN store.changes.rows_added IS 'Its values that none of them had, count.';
COMMENT ON COLUMN store.changes.rows_changed IS 'Those that took the place of other values, count.';
COMMENT ON COLUMN store.changes.rows_withdrawn IS 'Earlier values that it withdrew, count.';
COMMENT ON COLUMN store.changes.added_m3 IS 'Volume of those added, m³.';
COMMENT ON COLUMN store.changes.changed_m3 IS 'Volume of those changed, less that of the values that they replaced, m³.';
COMMENT ON COLUMN store.changes.withdrawn_m3 IS 'Volume of those withdrawn, m³.';

CREATE TABLE store.feeds (
    feed VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    meter VARCHAR NOT NULL,
    reads VARCHAR,
    reads_codes VARCHAR,
    first_day DATE,
    last_day DATE,
    last_came_on DATE NOT NULL,
    rhythm_days INTEGER,
    is_routine BOOLEAN NOT NULL,
    next_due_on DATE,
    overdue_after DATE
);
COMMENT ON TABLE store.feeds IS 'One row per feed. quality.feeds is made from it.';
COMMENT ON COLUMN store.feeds.feed IS 'Its name.';
COMMENT ON COLUMN store.feeds.kind IS 'Input kind.';
COMMENT ON COLUMN store.feeds.meter IS 'The id that its names give, without case or spacing. Empty where a column gives the ids.';
COMMENT ON COLUMN store.feeds.reads IS 'How it reads.';
COMMENT ON COLUMN store.feeds.reads_codes IS 'The codes and values of that, as JSON.';
COMMENT ON COLUMN store.feeds.first_day IS 'First day of its rows.';
COMMENT ON COLUMN store.feeds.last_day IS 'Their last.';
COMMENT ON COLUMN store.feeds.last_came_on IS 'The day on which its last file came.';
COMMENT ON COLUMN store.feeds.rhythm_days IS 'Usual days from one file to the next.';
COMMENT ON COLUMN store.feeds.is_routine IS 'Whether its last file came soon after its last day.';
COMMENT ON COLUMN store.feeds.next_due_on IS 'When its next file is due.';
COMMENT ON COLUMN store.feeds.overdue_after IS 'The last day of grace. NULL without a steady rhythm.';
