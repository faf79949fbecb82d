"""The one path by which every kind of file is read."""

import itertools
import shutil
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from aforo._contracts import Contract, contracts
from aforo._errors import OtherKindError, RefusedError
from aforo._messages import say
from aforo._reading.cells.constants import check_stated_words
from aforo._reading.cells.convert import Converted, Converter
from aforo._reading.cells.differences import as_use
from aforo._reading.cells.spelling import Conventions, decide_spelling
from aforo._reading.cells.volumes import as_days, as_flows
from aforo._reading.formats.containers import parts_of
from aforo._reading.formats.part import Part
from aforo._reading.habits import UNIT, Habits, headings_of
from aforo._reading.layout.finding import Origin, find_layout
from aforo._reading.layout.header import EVERY_NAME, NotThisKindError, listed
from aforo._reading.layout.logbook import sheets_apart
from aforo._reading.layout.reshaping import reshaped
from aforo._reading.layout.rows import check_is_one_series, stated_rows
from aforo._reading.layout.shape import Layout
from aforo._reading.layout.table import Table
from aforo._reading.staging import NoteCode, Reading, Stager
from aforo._text import id_key, shown, words


@dataclass(frozen=True)
class Job:
    """All that reading a file depends on, so that any process can do it."""

    content: Path
    kind: str
    origin: Origin
    conventions: Conventions
    folder: Path  # for what it writes
    load_id: int = 0
    shown_path: str = ""
    arrived_at: datetime = field(default_factory=lambda: datetime.now(UTC))  # what lies after it is the future
    told: Mapping[str, str] = field(default_factory=dict)  # its feed's habits


@dataclass
class Trace:
    """How each table of a file was understood, for `aforo check`."""

    tables: list[tuple[Part, Converter]] = field(default_factory=list)


def _wanted_blocks(table: Table, layout: Layout, wanted: list[pl.Expr]) -> Iterator[pl.DataFrame]:
    wanted = wanted + [~pl.col(f"c{out.index}").is_in(list(out.cells)).fill_null(False) for out in layout.left_out]
    blocks = (block.filter(wanted) if wanted else block for block in table.blocks())
    return (block for block in blocks if block.height)


def _notes(layout: Layout) -> Iterator[tuple[NoteCode, str]]:
    yield from (("doubt", doubt) for doubt in layout.doubts)
    yield from (("assumption", assumption) for assumption in layout.assumptions)
    for out in layout.left_out:
        yield (
            "rows_unused",
            say("rows not used, as of other quantities: {cells}", code="rows_unused", cells=listed(sorted(out.cells))),
        )
    if layout.ignored:
        yield (
            "columns_unused",
            say("columns not used: {ignored}", code="columns_unused", ignored=listed(layout.ignored)),
        )


def _read_table(part: Part, layout: Layout, job: Job, stager: Stager, trace: Trace) -> None:
    source, contract, table = job.origin.source, layout.contract, Table(part, layout.header)
    if len(units := {found.unit for found in layout.values} - {None, "by row"}) == 1 and not source.unit:
        stager.reading.habits.shown.setdefault(UNIT, units.pop() or "")
    wanted = stated_rows(table, source)
    blocks = _wanted_blocks(table, layout, wanted)
    first = list(itertools.islice(blocks, 2))
    if source.rows and not first:
        stager.reading.notes.append(
            ("doubt", say("no row has the cells that `rows` names. Correct it in aforo.toml.", code="no_row_chosen"))
        )

    def all_blocks() -> Iterator[pl.DataFrame]:
        yield from first
        if len(first) > 1:
            yield from itertools.islice(_wanted_blocks(table, layout, wanted), 2, None)

    spelling = decide_spelling(
        all_blocks(), layout, contract, part.separator, source, job.conventions, stager.reading.habits
    )
    converter = Converter(contract, layout, spelling, source, job.conventions, stager.tally)
    trace.tables.append((part, converter))

    def converted() -> Iterator[Converted]:
        for block in itertools.chain(first, blocks):
            for result in converter.convert(block, is_whole=len(first) == 1):
                check_is_one_series(result.rows, block, layout)
                yield result
        yield from converter.finish()

    results = as_use(converted(), layout, part, job.origin)
    stager.reading.is_of_one |= bool(layout.id)
    if contract is not stager.contract:
        timezone = job.conventions.timezone
        results = (
            as_flows(results, stager.contract) if job.kind == "flow" else as_days(results, stager.contract, timezone)
        )
    for result in results:
        stager.add(result, part.name)
    stager.reading.id_is_from_names |= layout.id_is_from_names
    layout.ignored = [heading for heading in layout.ignored if heading not in stager.tally.flat_rate_headings]
    stager.reading.notes += _notes(layout)


def _in_part(name: str, cause: str) -> str:
    return say("in {name}, {cause}", code="in_part", name=shown(name), cause=cause) if name else cause


def _unread(name: str, cause: str) -> tuple[NoteCode, str]:
    return "part_unread", say("{name} was not read: {cause}", code="part_unread", name=shown(name), cause=cause)


def _wanted(parts: list[Part], sheets: list[str], notes: list[tuple[NoteCode, str]]) -> list[Part]:
    if not sheets:
        notes += [
            _unread(part.name, say("it is hidden", code="part_hidden"))
            for part in parts
            if part.is_hidden and part.head
        ]
        return [part for part in parts if not part.is_hidden]
    names = set(map(words, sheets))
    chosen = [part for part in parts if {words(part.name), words(part.name.rpartition("/")[2])} & names]
    if not chosen and any(part.name for part in parts):
        raise RefusedError(
            say(
                "it has none of the sheets that [[sources]] names; it has {names}. Correct `sheets` in aforo.toml.",
                code="source_sheets_missing",
                names=listed([part.name for part in parts], EVERY_NAME),
            )
        )
    return chosen or parts


def _read_parts(job: Job, contract: Contract, stager: Stager, trace: Trace) -> None:
    source, notes = job.origin.source, stager.reading.notes
    parts = list(parts_of(job.content, source.encoding, job.folder / "unpacked"))
    stager.reading.headings = next((headings_of(part) for part in parts if part.head and not part.is_hidden), [])
    sheets_in = Counter(part.workbook for part in parts if part.is_sheet and part.head and not part.is_hidden)
    parts = _wanted(parts, source.sheets, notes)
    parts = [part for part in parts if part.head] or parts[:1]
    passed_over, reading = [], stager.reading
    origin = replace(job.origin, timezone=job.conventions.timezone, asked=reading.asked_ids, habits=reading.habits)
    parts, sums = sheets_apart(parts, contract, origin)
    notes += [_unread(part.name, say("it only adds up the other sheets", code="sheet_of_sums")) for part in sums]
    for part in parts:
        is_only_sheet = part.is_sheet and not part.is_hidden and sheets_in[part.workbook] == 1
        try:
            table = reshaped(part, contract, origin)
            _read_table(table, find_layout(table, contract, origin, is_only_sheet), job, stager, trace)
        except NotThisKindError as error:
            passed_over.append((part.name, str(error)))
        except OtherKindError:
            raise
        except RefusedError as error:
            raise RefusedError(_in_part(part.name, str(error))) from None
    if not trace.tables:
        name, cause = (
            passed_over[0]
            if passed_over
            else ("", say("it holds no table. Take it out of the inbox.", code="no_table"))
        )
        raise RefusedError(_in_part(name, cause))
    notes += [_unread(name, cause) for name, cause in passed_over]


def read_file(job: Job, trace: Trace | None = None) -> Reading:
    """Reads and validates a file. A refusal is an outcome, and leaves no rows."""
    contract = contracts()[job.kind]
    shutil.rmtree(job.folder, ignore_errors=True)
    (job.folder / "unpacked").mkdir(parents=True)
    reading = Reading(habits=Habits(job.told))
    stager = Stager(contract, job.folder, job.load_id, job.shown_path, job.arrived_at, reading)
    try:
        check_stated_words(contract, job.origin.source)
        _read_parts(job, contract, stager, trace or Trace())
        stager.flush()
    except OtherKindError as error:
        return Reading(refusal=str(error), other_kind=error.kind)
    except RefusedError as error:
        return Reading(
            refusal=str(error), asked_ids=reading.asked_ids, headings=reading.headings, habits=reading.habits
        )
    finally:
        shutil.rmtree(job.folder / "unpacked", ignore_errors=True)
    if reading.first_rejection and not reading.valid:
        line, cause = reading.first_rejection
        reading.refusal = say(
            "none of its {rejected} values can be loaded. The first, line {line}: {cause}.",
            code="all_values_rejected",
            rejected=f"{reading.rejected:,}",
            line=line,
            cause=cause,
        )
    if reading.extents is not None:
        reading.may_repeat_keys |= len(set(map(id_key, reading.extents["id"]))) < reading.extents.height
    if reading.skipped_lines:
        reading.notes.append(("lines_skipped", stager.skipped_note()))
    stager.note_words()
    reading.notes = list(dict.fromkeys(reading.notes))
    return reading
