"""Which columns give a row's moment or period, and on which clock."""

import re

from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.layout import clocks
from aforo._reading.layout.modifiers import adopt
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.shape import Layout
from aforo._reading.layout.table import Table
from aforo._reading.layout.vocabulary import tokens
from aforo._settings import Stamps
from aforo._text import shown

_ENDS: dict[Stamps, set[str]] = {"start": {"beginning"}, "end": {"ending"}}
_CAMPBELL = ("TOA5", "TOACI1")


def _are_times_of_day(cells: list[str]) -> bool:
    return sum(bool(re.match(r"\d\d?:\d\d", cell)) for cell in cells) > len(cells) / 2


def _choose_period(layout: Layout) -> None:
    fields = layout.fields
    if previous := fields.pop("previous_date", None):
        fields.setdefault("period_start", previous)
    if "period_start" in fields and "month" not in fields and (read := fields.get("read_date") or fields.get("date")):
        if {"read", "reading", "lectura", "leitura", "lect", "toma"} & set(tokens(read.heading)):
            fields.setdefault("period_end", read)
        fields.pop("read_date", None)
    has_dates = {"period_start", "period_end"} <= fields.keys()
    if {"day", "read_date", "bimester", "quarter"} & fields.keys():
        fields.pop("date", None)
        fields.pop("month", None)
    if not has_dates and "period_end" in fields and "month" not in fields and "start_is_assumed" in layout.contract:
        fields.pop("date", None)
        fields.setdefault("read_date", fields["period_end"])
    if not has_dates and {"month", "date", "day", "read_date", "bimester", "quarter"} & fields.keys():
        fields.pop("period_start", None)
        fields.pop("period_end", None)
    if {"period_start", "month"} & fields.keys():
        fields.pop("date", None)
    if not {"date", "read_date"} & fields.keys():
        fields.pop("days", None)


def choose_time_columns(layout: Layout, table: Table) -> None:
    fields, contract = layout.fields, layout.contract
    if contract.has_period:
        _choose_period(layout)
    if "until" in fields and not {"timestamp", "time"} & fields.keys():
        fields["timestamp"], layout.stamps = fields.pop("until"), "end"
    elif "until" in fields:
        layout.stamps = "start"
    if "timestamp" in fields and "date" not in contract:
        if "date" in fields and "time" not in fields and _are_times_of_day(table.filled(fields["timestamp"].index)):
            fields["time"] = fields.pop("timestamp")
        else:
            fields.pop("date", None)
    day = fields.get("timestamp") or fields.get("date")
    if "timestamp" in contract and day and "time" not in fields and day.index + 1 in layout.header.others:
        # Times of day beside bare dates belong to them, whatever their heading.
        has_times = any(re.search(r"\d:\d", cell.removesuffix("00:00:00")) for cell in table.filled(day.index))
        if _are_times_of_day(table.filled(day.index + 1)) and not has_times:
            adopt(layout, "time", day.index + 1)


def _stamps(layout: Layout, table: Table, headings: list[str]) -> Stamps | None:
    said = {word for heading in headings for word in tokens(heading)}
    if table.part.head[0][1][0] in _CAMPBELL and {"avg", "tot"} & set(tokens(layout.values[0].heading)):
        return "end"  # these loggers stamp a mean or a total when its interval closes
    return next((end for end, signs in _ENDS.items() if signs & said), None)


def find_clock(layout: Layout, table: Table, origin: Origin) -> None:
    fields, timezone = layout.fields, origin.timezone
    headings = [fields[name].heading for name in ("timestamp", "date", "time") if name in fields]
    if layout.values:
        layout.stamps = layout.stamps or _stamps(layout, table, headings)
    in_headings = next(filter(None, (clocks.clock_in_heading(text, timezone) for text in headings)), None)
    layout.clock = origin.source.timezone or in_headings or clocks.clock_in_title(layout.header.title, timezone)
    if origin.source.timezone:
        fields.pop("clock", None)
    if found := fields.get("clock"):
        named = {cell: clocks.clock_named(cell, timezone) for cell in table.counts(found.index)}
        zones = {clock for clock in named.values() if clock and "/" in clock}
        if len(zones) > 1:
            raise RefusedError(
                say(
                    "line {line}, column {heading}: it names several time zones. Put each in a file of its own.",
                    code="time_zones_mixed",
                    line=layout.header.line,
                    heading=shown(found.heading),
                )
            )
        layout.clock = min(zones, default=layout.clock)
        layout.row_clocks = {cell: clock for cell, clock in named.items() if clock}
        if unknown := sorted(named.keys() - layout.row_clocks.keys()):
            layout.doubts.append(
                say(
                    "{unknown} in the column {heading} is no known time zone, so the project's was taken. Give it in "
                    'a [[sources]] entry, as in timezone = "-06:00".',
                    code="time_zone_taken",
                    unknown=shown(unknown[0]),
                    heading=shown(found.heading),
                )
            )
