"""The ways in which a log is written. Each takes its rows in the order in which they were logged."""

import datetime as dt
import gzip
import io
from collections.abc import Callable, Iterable
from typing import NamedTuple

import xlsxwriter


class Row(NamedTuple):
    name: str
    at: dt.datetime  # on the local clock, with its zone
    value: float


class Layout(NamedTuple):
    suffix: str
    write: Callable[[str, list[Row]], bytes]  # from the input kind and the rows
    is_for_one: bool = False  # the file's name gives the id


HEADINGS = {
    "flow": ("meter_id", "timestamp", "flow_lps"),
    "readings": ("meter_id", "timestamp", "reading_m3"),
    "pressure": ("logger_id", "timestamp", "pressure_m"),
    "levels": ("tank_id", "timestamp", "level_m"),
}
SPANISH = {"flow": "Gasto", "readings": "Lectura", "pressure": "Presión", "levels": "Nivel"}
UNITS = {"flow": "L/s", "readings": "m3", "pressure": "mca", "levels": "m"}


def lines(rows: Iterable[Iterable[object]], between: str = ",", end: str = "\n") -> str:
    return "".join(between.join(map(str, row)) + end for row in rows)


def _long(kind: str, rows: list[Row]) -> bytes:
    return lines([HEADINGS[kind], *((name, f"{at:%Y-%m-%d %H:%M}", value) for name, at, value in rows)]).encode()


def _utc(kind: str, rows: list[Row]) -> bytes:
    stamped = ((name, f"{at.astimezone(dt.UTC):%Y-%m-%dT%H:%M:%SZ}", value) for name, at, value in rows)
    return lines([HEADINGS[kind], *stamped], end="\r\n").encode()


def _wide(kind: str, rows: list[Row]) -> bytes:
    names, by_time = sorted({row.name for row in rows}), {}
    for name, at, value in rows:
        by_time.setdefault(at.timestamp(), {"at": at})[name] = value
    cells = ((f"{own['at']:%Y-%m-%d %H:%M}", *(own.get(name, "") for name in names)) for own in by_time.values())
    return lines([("Fecha", *(f"{name} ({UNITS[kind]})" for name in names)), *cells]).encode()


def _loggers_own(kind: str, rows: list[Row]) -> bytes:
    top = [("Descarga del registrador",), (), ("Fecha (dd/mm/aaaa)", "Hora", f"{SPANISH[kind]} ({UNITS[kind]})")]
    cells = ((f"{at:%d/%m/%Y}", f"{at:%H:%M}", f"{value:.4f}".replace(".", ",")) for _, at, value in rows)
    return lines([*top, *cells], ";", "\r\n").encode("cp1252")


def _hours_across(kind: str, rows: list[Row]) -> bytes:
    by_day: dict[dt.date, dict[int, float]] = {}
    for _, at, value in rows:
        by_day.setdefault(at.date(), {})[at.hour] = value
    top = [(f"{SPANISH[kind]} ({UNITS[kind]})",), ("Fecha", *(f"{hour:02}:00" for hour in range(24)))]
    return lines([*top, *((day, *(own.get(hour, "") for hour in range(24))) for day, own in by_day.items())]).encode()


def _workbook(kind: str, rows: list[Row]) -> bytes:
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm", "remove_timezone": True}
    with xlsxwriter.Workbook(content := io.BytesIO(), options) as book:
        book.set_properties({"created": dt.datetime(2025, 1, 1)})
        sheet = book.add_worksheet()
        for line, row in enumerate([HEADINGS[kind], *rows]):
            sheet.write_row(line, 0, row)
    return content.getvalue()


LAYOUTS = {
    "long": Layout(".csv", _long),
    "in UTC": Layout(".csv", _utc),
    "meter by meter": Layout(".csv", lambda kind, rows: _long(kind, sorted(rows, key=lambda row: row.name))),
    "newest first": Layout(".csv", lambda kind, rows: _long(kind, rows[::-1])),
    "wide": Layout(".csv", _wide),
    "the logger's own": Layout(".csv", _loggers_own, is_for_one=True),
    "hours across": Layout(".csv", _hours_across, is_for_one=True),
    "workbook": Layout(".xlsx", _workbook),
    "compressed": Layout(".csv.gz", lambda kind, rows: gzip.compress(_long(kind, rows), mtime=0)),
}
