"""Fills each logger's hourly gauge pressure, without its faults."""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
import polars as pl

from aforo._engine.models import model
from aforo._engine.updates import Update
from aforo._methods import faults
from aforo._methods.intervals import Spans
from aforo._methods.pumps import atmosphere_m
from aforo._settings import Settings
from aforo._signals.calendar import Calendar, instants, make_calendar
from aforo._signals.decisions import Decisions, decisions_by_id
from aforo._signals.screening import screened
from aforo._signals.series import FaultLog, Series, SeriesReader, TableWriter, time_span_s
from aforo._signals.tails import HISTORY_COLUMNS, History, plain_changes, read_histories, write_histories
from aforo._store.database import Connection
from aforo._store.rows.changed_spans import Touched, hull
from aforo._units import DAY_S

# On each side of a change. A sample stands for up to a day, and the hours of whole days are replaced.
_REOPENED_DAYS, _READ_DAYS = 2, 5
# One whose last decision was withdrawn has no history.
_MAY_BE_DECIDED = """
    SELECT id FROM calc.decided WHERE asset = 'logger'
    UNION (SELECT logger_id FROM calc.loggers EXCEPT SELECT id FROM calc.pressure_histories)"""


class Logger(NamedTuple):
    zone: str | None
    name: str
    elevation_m: float | None
    offset_m: float

    @property
    def group(self) -> tuple[str, ...]:
        return (self.zone,) if self.zone else ("", self.name)


def _is_ever_low(history: History) -> bool:
    """Low readings are judged on the whole of the logger's record, and by the others in its zone."""
    return history.least <= faults.MOST_ATMOSPHERE_M


def _gauge_spans(
    name: str, series: Series, elevation_m: float | None, decisions: Decisions, settings: Settings, log: FaultLog
) -> tuple[Spans, History | None]:
    """The history is given only for a logger that stands alone."""
    is_absolute, time_s = series.flags["is_absolute"], series.time_s
    gauge_m = series.value - is_absolute * atmosphere_m(elevation_m or 0)
    found = screened(
        "pressure", name, replace(series, value=gauge_m), settings.coverage.max_hold_minutes * 60, decisions, log
    )
    # Between the coast and Mexico City the atmosphere differs by 2.4 m, so it is never guessed.
    action = "left out" if elevation_m is None else "repaired"
    log.add_runs("pressure", name, "absolute pressure", time_s, is_absolute, action)
    if not is_absolute.any() and faults.rests_at_one_atmosphere(gauge_m):
        log.add("pressure", name, "may be absolute pressure", time_s[0], time_s[-1], len(time_s), "kept")
    is_kept = found.is_sound & ~is_absolute if elevation_m is None else found.is_sound
    history = History.of(series, found.judged_until_s)
    is_alone = not (decisions.in_turn or is_absolute.any() or _is_ever_low(history))
    return found.spans.keep(is_kept), history if is_alone else None


def _hours(spans: Spans, offset_m: float, whole: Calendar) -> pl.DataFrame:
    calendar = whole.part(whole.months_holding(spans.start_s[0], spans.start_s[-1] + spans.length_s[-1] - 1))
    sums = spans.sums(calendar.hour_edges_s)
    supplied = spans.keep(spans.value >= faults.NO_PRESSURE_M).sums(calendar.hour_edges_s)
    rows = np.flatnonzero(sums.covered_s > 0)
    return pl.DataFrame(
        {
            "started_at": instants(calendar.hour_edges_s[rows]),
            "day": calendar.days[calendar.day_of_hour[rows]],
            "hour": calendar.clock_hour[rows],
            "pressure_m": sums.total[rows] / sums.covered_s[rows],
            "zone_pressure_m": (sums.total + offset_m * supplied.covered_s)[rows] / sums.covered_s[rows],
            "covered_s": sums.covered_s[rows],
            "supplied_s": supplied.covered_s[rows],
            "is_hourly": sums.hourly_s[rows] > 0,
        }
    )


def _work_out(con: Connection, settings: Settings, calendar: Calendar, loggers: list[Logger]) -> None:
    """Over all their history. They come zone by zone, as each is a witness to the others."""
    decisions, log = decisions_by_id(con, "logger"), FaultLog()
    histories: dict[str, History] = {}
    reader = SeriesReader(con, "pressure", [logger.name for logger in loggers])
    writer = TableWriter(con, "marts.logger_hourly")
    for _, in_zone in groupby(loggers, key=lambda logger: logger.group):
        signals = {}
        for logger in in_zone:
            if series := reader.get(name := logger.name):
                signals[logger], history = _gauge_spans(
                    name, series, logger.elevation_m, decisions[name], settings, log
                )
                histories |= {name: history} if history else {}
        for logger, spans in signals.items():
            is_off = faults.off_the_main(spans, [other for other in signals.values() if other is not spans])
            is_off &= ~decisions[logger.name].good(spans.start_s)
            log.add_runs("pressure", logger.name, "off the main", spans.start_s, is_off)
            if not is_off.all():
                writer.add(
                    _hours(spans.keep(~is_off), logger.offset_m, calendar).with_columns(logger_id=pl.lit(logger.name))
                )
    writer.flush()
    log.write(con, "calc.pressure_faults")
    write_histories(con, "calc.pressure_histories", histories)


def _reopen(
    con: Connection, settings: Settings, calendar: Calendar, loggers: list[Logger], update: Update, touched: Touched
) -> None:
    """In a zone whose loggers all stand alone, a plain change moves only its own logger's hours."""
    decided = decisions_by_id(con, "logger").keys()
    alone = {name: each for name, each in read_histories(con, "calc.pressure_histories").items() if name not in decided}
    first_s, last_s = hull(touched.values())
    span, around = ((first_s - days * DAY_S, last_s + days * DAY_S) for days in (_REOPENED_DAYS, _READ_DAYS))
    known = {name: alone[name] for name in touched if name in alone}
    plain = plain_changes(con, "pressure", known, around, 60 * settings.coverage.max_hold_minutes)
    sound = (alone.keys() - touched.keys()) | {name for name, history in plain.items() if not _is_ever_low(history)}
    doubtful = {each.group for each in loggers if each.name not in sound}
    changed = {each.group for each in loggers if each.name in touched}
    whole = [each for each in loggers if each.group in doubtful & changed]
    for table in ("marts.logger_hourly", "calc.pressure_faults", "calc.pressure_histories"):
        update.reopen(table, [logger.name for logger in whole])
    _work_out(con, settings, calendar, whole)

    short = {each.name: each for each in loggers if each.name in plain and each.group not in doubtful}
    update.reopen("marts.logger_hourly", short, span)
    update.reopen("calc.pressure_histories", short)
    write_histories(con, "calc.pressure_histories", {name: plain[name] for name in short})
    reader, writer = SeriesReader(con, "pressure", list(short), around), TableWriter(con, "marts.logger_hourly")
    days = calendar.days[calendar.days_holding(*span)].tolist()
    for name, logger in short.items():
        if series := reader.get(name):
            spans, _ = _gauge_spans(name, series, logger.elevation_m, Decisions(), settings, FaultLog())
            hours = _hours(spans, logger.offset_m, calendar).filter(pl.col("day").is_between(days[0], days[-1]))
            writer.add(hours.with_columns(logger_id=pl.lit(name)))
    writer.flush()


@model(
    {
        "calc.pressure_faults": """
            One row per fault of a pressure logger.
            key: kind, id, fault, started_at
            by: id
            columns:
              @fault
        """,
        "calc.pressure_histories": f"""
            One row per pressure logger that rests on its own readings alone: what a later run must know of its past.
            key: id
            by: id
            columns:
              id{HISTORY_COLUMNS}
        """,
        "marts.logger_hourly": """
            One row per pressure logger and hour with sound readings.
            key: logger_id, started_at
            by: logger_id, day
            size: large
            columns:
              logger_id
              started_at: [TIMESTAMPTZ; never null] Start of the hour.
              day, hour
              pressure_m: Mean gauge pressure at the logger, m of water.
              zone_pressure_m: The same, referred to the zone's mean height where both heights are known, m of water.
              covered_s: Time measured, seconds.
              supplied_s: Of that, time with 2 m or more, seconds.
              is_hourly: [BOOLEAN] Whether the readings are close enough to show single hours.
        """,
    },
    reads=["calc.loggers"],
    follows=["core.pressure", "store.extents", "calc.decided"],
)
def fill(con: Connection, settings: Settings, update: Update | None) -> None:
    touched, span_s = update.touched("core.pressure") if update else None, time_span_s(con, "pressure")
    if update and (touched is None or span_s is None):
        update.reopen_all()
    elif update and touched is not None and span_s and update.has_changed("calc.decided"):
        touched = touched | {name: span_s for (name,) in con.execute(_MAY_BE_DECIDED).fetchall()}
    if span_s is None or touched == {}:
        return
    calendar = make_calendar(*span_s, settings.timezone)
    rows = con.execute("SELECT zone_id, logger_id, elevation_m, offset_m FROM calc.loggers ORDER BY ALL").fetchall()
    loggers = [Logger(*row) for row in rows]
    if update and touched:
        _reopen(con, settings, calendar, loggers, update, touched)
    else:
        _work_out(con, settings, calendar, loggers)
