"""A file's valid and rejected rows, parked on disk until the store takes them."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal

import numpy as np
import polars as pl

from aforo._contracts import Contract
from aforo._messages import joined, say, with_capital
from aforo._reading.cells.convert import Converted
from aforo._reading.cells.tally import Tally, UnknownWord
from aforo._reading.habits import Habits, note_widths, with_zeros
from aforo._reading.reasons import first_reasons, unpacked
from aforo._reading.validation import with_reasons
from aforo._text import id_key, shown

_LONGEST_ROW = 2_000
_SHOWN_LINES = 5
_SKETCHED_SAMPLES, _FEWEST_SKETCHED_VALUES = 12, 3
_BATCH_ROWS = 500_000
_GROUP_ROWS = 122_880  # as in DuckDB's own tables: it inserts groups of another size at twice the cost


NoteCode = Literal["columns_unused", "part_unread", "lines_skipped", "rows_unused", "assumption", "doubt"]


@dataclass
class Reading:
    """The outcome of reading one file. Every value is counted as valid, rejected or empty."""

    valid: int = 0
    rejected: int = 0
    empty: int = 0
    skipped_lines: int = 0
    dropped: int = 0  # of the skipped lines, the rows that are cancelled or that `drop_rows` names
    unknown_words: list[UnknownWord] = field(default_factory=list)
    row_files: list[Path] = field(default_factory=list)  # files read together share one: go by `load_id`
    rejected_files: list[Path] = field(default_factory=list)
    voids: pl.DataFrame | None = None  # those of them that are cancelled records
    is_staged_with_others: bool = False
    extents: pl.DataFrame | None = None  # `id`, `first_s`, `last_s`: where other files could overlap
    may_repeat_keys: bool = False
    id_is_from_names: bool = False
    is_of_one: bool = False  # no column gives its ids
    asked_ids: set[str] = field(default_factory=set)  # whose place in the register decided how it reads
    first_rejection: tuple[int, str] | None = None  # its line and reason
    notes: list[tuple[NoteCode, str]] = field(default_factory=list)
    refusal: str | None = None
    other_kind: str | None = None  # with a refusal: the kind to read it as instead
    headings: list[str] = field(default_factory=list)  # as they tell its feed
    habits: Habits = field(default_factory=Habits)
    zones: set[str] = field(default_factory=set)  # those that its rows name, by their keys
    level: float | None = None  # its usual value, unless it logs several series
    sketch: list[int] = field(default_factory=list)  # of one series, by which it is known under another name
    end_s: int | None = None  # where its rows are periods, the last day of the last
    unread: list[pl.Series] = field(default_factory=list)  # where rows may be alike, each one's other cells

    @property
    def doubts(self) -> str | None:
        return joined(" ", (with_capital(note) for code, note in self.notes if code == "doubt")) or None

    @property
    def parts_unread(self) -> int:
        return sum(code == "part_unread" for code, _ in self.notes)


def _seconds(contract: Contract) -> pl.Expr:
    if contract.time_key is None:
        return pl.lit(0, pl.Int64)
    return pl.col(contract.time_key).dt.epoch("s")


def _repeats_keys(rows: pl.DataFrame, contract: Contract, ids: int) -> bool:
    if contract.repeats:
        if not contract.identified_by:
            return False
        known = rows.with_columns(which=pl.coalesce(contract.identified_by)).drop_nulls("which")
        return bool(known.select(*contract.key, "which").is_duplicated().any())
    if ids == 1 and rows.height > 1 and (rows.select(_seconds(contract).diff().min()).item() or 0) > 0:
        return False
    return bool(rows.select(contract.key).is_duplicated().any())


def _sketch(rows: pl.DataFrame, contract: Contract) -> list[int]:
    """A hash of all its samples, then the lowest hashes of single ones: two logs share these as they share samples."""
    values = rows[contract.value or ""].round_sig_figs(6)
    if values.head(1_000).n_unique() < _FEWEST_SKETCHED_VALUES:
        return []
    hashes = (rows["timestamp"].hash() ^ values.hash()).hash() % 2**40
    return [int(hashes.sum()), *hashes.bottom_k(_SKETCHED_SAMPLES).sort()]


def _skipped_line(line: int, part_name: str, text: str) -> str:
    text = shown(text, 40)[1:-1]
    if part_name:
        return say(
            "line {count} of '{sheet}' '{text}'", code="sheet_line", count=line, sheet=shown(part_name)[1:-1], text=text
        )
    return say("line {count} '{text}'", code="line", count=line, text=text)


def park(rows: pl.DataFrame, file: Path) -> None:
    compression: Literal["lz4", "uncompressed"] = "lz4" if rows.height > 100_000 else "uncompressed"
    rows.write_parquet(file, compression=compression, statistics=False, row_group_size=_GROUP_ROWS)


def _runs(rows: pl.DataFrame, contract: Contract) -> pl.DataFrame:
    """Each stretch of rows of one load and id. There are usually few, and grouping them is cheaper than the rows."""
    owners, seconds = rows.select("load_id", id=contract.key[0]), rows.select(_seconds(contract)).to_series().to_numpy()
    is_start = np.ones(rows.height, bool)
    is_start[1:] = np.logical_or(*((column[1:] != column[:-1]).to_numpy() for column in owners))
    starts, has_risen = np.flatnonzero(is_start), is_start.copy()
    has_risen[1:] |= seconds[1:] > seconds[:-1]
    return owners[starts].with_columns(
        first_s=np.minimum.reduceat(seconds, starts),
        last_s=np.maximum.reduceat(seconds, starts),
        count=np.diff(starts, append=rows.height),
        rises=np.logical_and.reduceat(has_risen, starts),
    )


def stage_together(rows: pl.DataFrame, contract: Contract, file: Path) -> dict[int, Reading]:
    """The valid rows of several loads of a series, one load after another, in one file."""
    extents = (
        _runs(rows, contract)
        .group_by("load_id", "id", maintain_order=True)
        .agg(pl.min("first_s"), pl.max("last_s"), pl.sum("count"), rises=pl.col("rises").all() & (pl.len() == 1))
    )
    park(rows, file)
    spans, readings = extents.select("id", "first_s", "last_s"), {}
    first_row = first_extent = 0
    for load_id, count, ids, rises in (
        extents.group_by("load_id", maintain_order=True).agg(pl.sum("count"), "id", pl.col("rises").all()).iter_rows()
    ):
        reading = Reading(valid=count, row_files=[file], extents=spans.slice(first_extent, len(ids)))
        reading.is_staged_with_others = True
        reading.may_repeat_keys = len(set(map(id_key, ids))) < len(ids) or (
            not rises and _repeats_keys(rows.slice(first_row, count), contract, len(ids))
        )
        if any(name.isdecimal() for name in ids):
            note_widths(reading.habits, contract.key[0], ids)
        readings[load_id] = reading
        first_row, first_extent = first_row + count, first_extent + len(ids)
    return readings


@dataclass
class Stager:
    contract: Contract
    folder: Path
    load_id: int
    path: str
    arrived_at: datetime
    reading: Reading = field(default_factory=Reading)
    tally: Tally = field(default_factory=Tally)
    _first_skipped: list[tuple[int, str, str]] = field(default_factory=list)  # line, sheet and text
    _waiting: list[pl.DataFrame] = field(default_factory=list)
    _waiting_rows: int = 0
    _parts: dict[str, int] = field(default_factory=dict)

    def add(self, converted: Converted, part_name: str) -> None:
        self.reading.empty += converted.empty
        self.reading.skipped_lines += len(converted.skipped)
        for line, text in converted.skipped[: _SHOWN_LINES - len(self._first_skipped)]:
            self._first_skipped.append((line, part_name, text))
        place = self._parts.setdefault(part_name, len(self._parts))
        self._waiting.append(
            converted.rows.with_columns(source_part=pl.lit(part_name or None, pl.String), part_place=pl.lit(place))
        )
        self._waiting_rows += converted.rows.height
        if self._waiting_rows >= _BATCH_ROWS:
            self.flush()

    def skipped_note(self) -> str:
        lines = joined(", ", (_skipped_line(*skipped) for skipped in self._first_skipped))
        if more := self.reading.skipped_lines - len(self._first_skipped):
            return say(
                "passed over as totals or footers: {what} and {count} more",
                code="lines_skipped_and_more",
                what=lines,
                count=f"{more:,}",
            )
        return say("passed over as totals or footers: {what}", code="lines_skipped", what=lines)

    def note_words(self) -> None:
        """Once all is staged, and any note of skipped lines is made."""
        reading, questions = self.reading, list(self.tally.questions())
        reading.unknown_words, reading.dropped = self.tally.unknown_words(), self.tally.dropped_rows
        reading.skipped_lines += reading.dropped
        if self.tally.voids:
            self._note_voids(with_zeros(pl.concat(self.tally.voids), reading.habits.told))
        reading.notes += [("assumption", remark) for remark in self.tally.remarks()]
        if reading.refusal and sum(word.count for word in reading.unknown_words) >= reading.rejected:
            reading.refusal = joined(
                " ", [questions[0], *map(with_capital, questions[1:]), *self.tally.constant_offers()]
            )
        else:
            reading.notes += [("doubt", question) for question in questions]

    def _note_voids(self, rows: pl.DataFrame) -> None:
        rows = rows.drop_nulls([column.name for column in self.contract.firm_key if column.required])
        if rows.height:
            self.reading.voids = rows.with_columns(source_part=pl.lit(None, pl.String), source_line="line")

    def _write(self, rows: pl.DataFrame, files: list[Path], label: str) -> None:
        files.append(self.folder / f"{label}-{len(files)}.parquet")
        park(rows.with_columns(load_id=pl.lit(self.load_id, pl.Int32)), files[-1])

    def _note_extents(self, rows: pl.DataFrame) -> None:
        reading, identifier = self.reading, self.contract.key[0]
        owner = pl.col(identifier) if self.contract[identifier].domain else pl.lit("")
        seconds = _seconds(self.contract)
        stamps = rows.select(id=owner, s=seconds)
        if (stamps["id"] == (first_id := stamps["id"][0])).all():
            extents = pl.DataFrame({"id": [first_id], "first_s": [stamps["s"].min()], "last_s": [stamps["s"].max()]})
        else:
            extents = stamps.group_by("id").agg(first_s=pl.col("s").min(), last_s=pl.col("s").max())
            reading.may_repeat_keys |= len(set(map(id_key, extents["id"]))) < extents.height
        reading.may_repeat_keys = reading.may_repeat_keys or _repeats_keys(rows, self.contract, extents.height)
        if reading.extents is not None:
            both = reading.extents.join(extents, on="id")
            overlap = (both["first_s"] <= both["last_s_right"]) & (both["first_s_right"] <= both["last_s"])
            reading.may_repeat_keys |= bool(overlap.any())
            extents = pl.concat([reading.extents, extents]).group_by("id").agg(pl.min("first_s"), pl.max("last_s"))
        reading.extents = extents

    def flush(self) -> None:
        if not self._waiting:
            return
        reading = self.reading
        rows = with_zeros(pl.concat(self._waiting), reading.habits.told)
        rows = with_reasons(rows, self.contract, self.arrived_at).rename({"line": "source_line"})
        self._waiting, self._waiting_rows = [], 0
        if rows["reason"].null_count() < rows.height:
            rejected = unpacked(rows.drop_nulls("reason")).select(
                "source_part", "source_line", "reason", "reason_codes", row=pl.col("raw").str.head(_LONGEST_ROW)
            )
            rows = rows.filter(pl.col("reason").is_null())
            reading.rejected += rejected.height
            reading.first_rejection = reading.first_rejection or first_reasons(rejected, 1)[0]
            self._write(rejected, reading.rejected_files, "rejected")
        if rows.height:
            self._keep_valid(rows)

    def _note_traits(self, rows: pl.DataFrame) -> None:
        reading, contract = self.reading, self.contract
        if contract.role != "series":
            for name in (column.name for column in contract.readable if column.name.endswith("_id")):
                note_widths(reading.habits, name, rows[name])
        elif reading.extents is not None and not reading.is_of_one:
            note_widths(reading.habits, contract.key[0], reading.extents["id"])
        if "zone_id" in contract:
            reading.zones |= set(map(id_key, rows["zone_id"].drop_nulls().unique()))
        if contract.value and reading.level is None and (contract.role != "series" or reading.is_of_one):
            reading.level = rows.select(pl.col(contract.value).filter(pl.col(contract.value) > 0).median()).item()
        if contract.role == "series" and reading.is_of_one and not reading.sketch:
            reading.sketch = _sketch(rows, contract)
        if contract.has_period:
            reading.end_s = max(reading.end_s or 0, rows.select(pl.max("period_end").dt.epoch("s")).item())
        if contract.counts_like_rows:
            reading.unread.append(rows["unread"])

    def _keep_valid(self, rows: pl.DataFrame) -> None:
        self.reading.valid += rows.height
        self._note_extents(rows)
        self._note_traits(rows)
        self._write(
            rows.drop("raw", "reason", "unread", strict=False).with_columns(source_file=pl.lit(self.path)),
            self.reading.row_files,
            "rows",
        )
