"""How a file would be read, without loading it."""

import json
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from aforo._language import t
from aforo._pipeline.feed_lines import change_in_words
from aforo._project import Project
from aforo._reading.cells.convert import Converter
from aforo._reading.formats.part import Part
from aforo._reading.reader import Trace
from aforo._reading.staging import Reading
from aforo._store.loads.placing import placed_note
from aforo._store.loads.trial import reading_remarks, try_reading
from aforo._text import shown

_SETTING = re.compile(r'\b(?:(?:unit|decimal|date_order) = "[^"]*"|year = \d+|(?:columns|units|constants) = \{[^}]*\})')


@dataclass
class Inspection:
    lines: list[str]
    sample: pl.DataFrame | None
    suggestion: list[str]
    is_refused: bool


def _table_lines(part: Part, converter: Converter) -> list[str]:
    layout, contract = converter.layout, converter.contract
    shapes = {"long": t("long"), "wide": t("wide"), "turned": t("periods across")}
    title = t(
        "{shape} table, header on line {line}",
        shape=shapes["turned" if layout.turn else layout.shape],
        line=layout.header.line,
    )
    if part.separator:
        title = t("{table}, separated by {separator}", table=title, separator=repr(part.separator))
    lines = []
    for name, found in layout.fields.items():
        column = t("{column}, in {unit}", column=name, unit=found.unit) if found.unit else name
        lines.append(f"{shown(found.heading)} -> {column}")
    for found in layout.values[:20]:
        column = contract.value or ""
        if found.id:
            column = t("{column} of {id}", column=column, id=shown(found.id))
        lines.append(f"{shown(found.heading)} -> " + t("{column}, in {unit}", column=column, unit=found.unit))
    if len(layout.values) > 20:
        lines.append(t("and {count} more columns of values", count=len(layout.values) - 20))
    if layout.id:
        lines.append(t("{column} is {id} in every row", column=contract.key[0], id=shown(layout.id)))
    lines += reading_remarks(converter)
    return [f"{shown(part.name)}: {title}" if part.name else title, *(f"  {line}" for line in lines)]


def _suggestion(pattern: str, reading: Reading, trace: Trace) -> list[str]:
    entry = ["[[sources]]", f"pattern = {json.dumps(pattern, ensure_ascii=False)}"]
    if reading.refusal:
        needed = {match.split()[0]: match for match in reversed(_SETTING.findall(t.message(reading.refusal)))}
        return (
            [*entry, *(f"{line}  # " + t("an example: put what is true of this file") for line in needed.values())]
            if needed
            else []
        )
    converters = [converter for _, converter in trace.tables]
    units = {found.unit for each in converters for found in each.layout.values}
    marks = {mark for each in converters for mark in each.spelling.decimals.values()}
    orders = {each.spelling.date_order for each in converters}
    # An entry binds the whole file, so it states only what holds for every table and column.
    settled = {
        "unit": units.pop() if len(units) == 1 and "by row" not in units else None,
        "id": converters[0].layout.id if len(converters) == 1 else None,
        "date_order": orders.pop() if len(orders) == 1 else None,
        "decimal": "," if marks == {","} else None,
    }
    return entry + [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in settled.items() if value]


def _inbox_path(project: Project, file: Path, kind: str | None) -> str:
    """A file from elsewhere is read as if it had been dropped in the inbox."""
    if file.absolute().is_relative_to(project.inbox):
        return file.absolute().relative_to(project.root).as_posix()
    return f"inbox/{kind}/{file.name}" if kind else f"inbox/{file.name}"


def inspect_file(project: Project, file: Path, given_kind: str | None) -> Inspection:
    path = _inbox_path(project, file, given_kind)
    with tempfile.TemporaryDirectory() as scratch:
        trial = try_reading(project, file, path, given_kind, Path(scratch))
    reading, lines = trial.reading, []
    refusal = t("{file} would be refused: {cause}", file=file.name, cause=t.message(reading.refusal))
    if trial.kind is None:
        return Inspection([refusal, t("To try it as one kind, add --as KIND.")], None, [], is_refused=True)
    if trial.kind != given_kind:
        lines.append(t("{file} would be {what}.", file=file.name, what=t.message(placed_note(trial.kind, given_kind))))
    lines += [line for part, converter in trial.trace.tables for line in _table_lines(part, converter)]
    if reading.refusal:
        lines.append(refusal)
    else:
        counts = {"valid": f"{reading.valid:,}", "rejected": f"{reading.rejected:,}", "empty": f"{reading.empty:,}"}
        lines.append(t("{valid} values would load, {rejected} be set aside; {empty} are empty.", **counts))
        if trial.rehearsal and trial.rehearsal.change:
            what = change_in_words(trial.rehearsal.change)
            lines.append(t("In the feed {feed}, it {what}.", feed=trial.rehearsal.feed, what=what))
        lines += [t.message(note) for code, note in reading.notes if code != "columns_unused"]
        lines += ["  " + t("line {line}: {reason}", line=line, reason=t.message(why)) for line, why in trial.set_aside]
    suggestion = _suggestion(path.removeprefix("inbox/"), reading, trial.trace)
    return Inspection(lines, trial.sample, suggestion, bool(reading.refusal))
