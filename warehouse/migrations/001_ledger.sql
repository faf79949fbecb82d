-- The schemas and the ledger of loads. Core tables come from the contracts; the rest is derived.
CREATE SCHEMA core;
CREATE SCHEMA calc;
CREATE SCHEMA marts;
CREATE SCHEMA quality;
CREATE SCHEMA store;

CREATE TABLE store.meta (name VARCHAR NOT NULL, value VARCHAR NOT NULL);
COMMENT ON TABLE store.meta IS 'One row per fact about this file, such as its format version.';
COMMENT ON COLUMN store.meta.name IS 'The fact.';
COMMENT ON COLUMN store.meta.value IS 'Its value.';

CREATE TABLE store.loads (
    load_id INTEGER NOT NULL,
    path VARCHAR NOT NULL,
    kind VARCHAR,
    sha256 VARCHAR,
    status VARCHAR NOT NULL,
    rows_loaded BIGINT NOT NULL,
    rows_rejected BIGINT NOT NULL,
    rows_duplicate BIGINT NOT NULL,
    rows_empty BIGINT NOT NULL,
    rows_read BIGINT NOT NULL,
    lines_skipped BIGINT NOT NULL,
    message VARCHAR,
    zone_id VARCHAR,
    in_inbox BOOLEAN NOT NULL,
    was_loaded BOOLEAN NOT NULL,
    recipe VARCHAR NOT NULL,
    fingerprint VARCHAR,
    extended_by INTEGER,
    differs_from INTEGER
);
COMMENT ON TABLE store.loads IS 'One row per version of each file that has been in the inbox.';
COMMENT ON COLUMN store.loads.load_id IS 'Order of arrival. On the same key the higher number wins.';
COMMENT ON COLUMN store.loads.path IS 'The file, from the project''s folder.';
COMMENT ON COLUMN store.loads.kind IS 'Input kind.';
COMMENT ON COLUMN store.loads.sha256 IS 'Hash of its content, and its name under store/originals.';
COMMENT ON COLUMN store.loads.status IS 'loaded, refused, duplicate, superseded, removed, ignored or forgotten.';
COMMENT ON COLUMN store.loads.rows_loaded IS 'Values that stand in the core table, count.';
COMMENT ON COLUMN store.loads.rows_rejected IS 'Values set aside as invalid, count.';
COMMENT ON COLUMN store.loads.rows_duplicate IS 'Values whose key another row holds, count.';
COMMENT ON COLUMN store.loads.rows_empty IS 'Cells with no value, count.';
COMMENT ON COLUMN store.loads.rows_read IS 'Values read, count.';
COMMENT ON COLUMN store.loads.lines_skipped IS 'Totals, footers and repeated headers passed over, count.';
COMMENT ON COLUMN store.loads.message IS 'Why it was refused, or what was passed over.';
COMMENT ON COLUMN store.loads.zone_id IS 'The zone that the settings give the file.';
COMMENT ON COLUMN store.loads.in_inbox IS 'Whether the inbox holds this version now.';
COMMENT ON COLUMN store.loads.was_loaded IS 'Whether it has ever been loaded.';
COMMENT ON COLUMN store.loads.recipe IS 'Hash of the settings it was read with.';
COMMENT ON COLUMN store.loads.fingerprint IS 'Hash of its content and how that was read; copies share it. Empty if refused or unread.';
COMMENT ON COLUMN store.loads.extended_by IS 'A later version that is known to start with all its bytes.';
COMMENT ON COLUMN store.loads.differs_from IS 'A later version that is known not to.';

CREATE TABLE store.rejections (
    load_id INTEGER NOT NULL,
    source_part VARCHAR,
    source_line BIGINT NOT NULL,
    reason VARCHAR NOT NULL,
    "row" VARCHAR
);
COMMENT ON TABLE store.rejections IS 'One row per value set aside, for every version of every file.';
COMMENT ON COLUMN store.rejections.load_id IS 'The load.';
COMMENT ON COLUMN store.rejections.source_part IS 'Sheet, or file in an archive.';
COMMENT ON COLUMN store.rejections.source_line IS 'Line or sheet row, from 1.';
COMMENT ON COLUMN store.rejections.reason IS 'What is wrong, and what to do.';
COMMENT ON COLUMN store.rejections."row" IS 'The row as written.';

CREATE TABLE store.conflicts (
    load_id INTEGER NOT NULL,
    source_line BIGINT NOT NULL,
    kept_load_id INTEGER NOT NULL,
    kept_line BIGINT NOT NULL,
    row_key VARCHAR NOT NULL,
    lost_values VARCHAR NOT NULL,
    kept_values VARCHAR NOT NULL
);
COMMENT ON TABLE store.conflicts IS 'One row per value that lost to a different value on the same key.';
COMMENT ON COLUMN store.conflicts.load_id IS 'The load that lost.';
COMMENT ON COLUMN store.conflicts.source_line IS 'Its line.';
COMMENT ON COLUMN store.conflicts.kept_load_id IS 'The load that won.';
COMMENT ON COLUMN store.conflicts.kept_line IS 'Its line.';
COMMENT ON COLUMN store.conflicts.row_key IS 'The key that they share.';
COMMENT ON COLUMN store.conflicts.lost_values IS 'What the loser said, in stored units.';
COMMENT ON COLUMN store.conflicts.kept_values IS 'What the winner says, in stored units.';

CREATE TABLE store.extents (
    load_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    id VARCHAR NOT NULL,
    first_s BIGINT NOT NULL,
    last_s BIGINT NOT NULL
);
COMMENT ON TABLE store.extents IS 'One row per load and id: the time it spans. Loads that do not overlap need no comparing.';
COMMENT ON COLUMN store.extents.load_id IS 'The load.';
COMMENT ON COLUMN store.extents.kind IS 'Input kind.';
COMMENT ON COLUMN store.extents.id IS 'Meter, logger, tank or zone; empty for accounts.';
COMMENT ON COLUMN store.extents.first_s IS 'Its first moment, seconds since 1970.';
COMMENT ON COLUMN store.extents.last_s IS 'Its last moment, seconds since 1970.';

CREATE TABLE store.ids (domain VARCHAR NOT NULL, id VARCHAR NOT NULL);
COMMENT ON TABLE store.ids IS 'One row per id: the spelling that all core tables use.';
COMMENT ON COLUMN store.ids.domain IS 'What it names: zone, meter, logger, tank or pump.';
COMMENT ON COLUMN store.ids.id IS 'The register''s spelling, or else the first in alphabetical order.';

CREATE TABLE store.spellings (
    load_id INTEGER NOT NULL,
    domain VARCHAR NOT NULL,
    id VARCHAR NOT NULL,
    authority INTEGER NOT NULL
);
COMMENT ON TABLE store.spellings IS 'One row per id in each id column of each load, as the file spells it.';
COMMENT ON COLUMN store.spellings.load_id IS 'The load.';
COMMENT ON COLUMN store.spellings.domain IS 'What it names: zone, meter, logger, tank or pump.';
COMMENT ON COLUMN store.spellings.id IS 'The id as written.';
COMMENT ON COLUMN store.spellings.authority IS '1 in its own register, 2 in another register, 3 elsewhere. The lowest gives the spelling.';
