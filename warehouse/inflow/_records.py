"""Each bulk meter's records as rates, without what is faulty or marked bad."""

import datetime as dt
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from aforo._methods import faults
from aforo._methods.intervals import Spans, runs
from aforo._methods.registers import frozen_readings, resets_daily
from aforo._settings import Settings
from aforo._signals.calendar import instant_s
from aforo._signals.decisions import Decisions
from aforo._signals.registers import register_rates
from aforo._signals.screening import screened
from aforo._signals.series import FaultLog, Series, SeriesReader
from aforo._signals.tails import History
from aforo._store.database import Connection, grouped, one
from aforo._store.rows.changed_spans import Span
from aforo._timezones import clock_changes
from aforo._units import HOUR_S
from aforo.warehouse.inflow._alone import SOLE_INLETS, Alone

Record = tuple[str, Spans]  # what it is, and its rates in m³/s
# A standby source may be somewhat larger than any that runs every day.
_LARGEST_SOURCE_RATIO = 1.5
_LARGEST_USUAL_M3S = """
    SELECT max(rate_m3s) FROM (
        SELECT median(rate_m3s) AS rate_m3s FROM (
            SELECT meter_id, flow_lps / 1000 AS rate_m3s FROM core.flow WHERE minute(timestamp) = $minute
            UNION ALL SELECT meter_id, volume_m3 / day_s() / (period_stop - period_start) FROM calc.production_periods
            UNION ALL SELECT meter_id, (reading_m3 - lag(reading_m3) OVER own) / epoch(timestamp - lag(timestamp) OVER own)
            FROM core.readings SEMI JOIN calc.meters USING (meter_id) WINDOW own AS (PARTITION BY meter_id ORDER BY timestamp)
        ) GROUP BY meter_id
    )"""
_ZONE_PRESSURE = """
    SELECT epoch(started_at)::BIGINT AS start_s, avg(pressure_m) AS pressure_m
    FROM marts.logger_hourly JOIN calc.loggers USING (logger_id) WHERE zone_id = ? GROUP BY started_at ORDER BY started_at"""


def _total_records(basis: str, periods: list[tuple[dt.date, dt.date, float]], timezone: str) -> list[Record]:
    """Periods that overlap go to separate records, the shorter first, so that no day is counted twice."""
    layers: list[tuple[set[int], list[tuple[int, int, float]]]] = []
    for start, stop, volume_m3 in sorted(periods, key=lambda period: (period[1] - period[0], period[0])):
        days = set(range(start.toordinal(), stop.toordinal()))
        layer = next((layer for layer in layers if layer[0].isdisjoint(days)), None)
        if layer is None:
            layers.append(layer := (set(), []))
        layer[0].update(days)
        length_s = instant_s(stop, timezone) - instant_s(start, timezone)
        layer[1].append((instant_s(start, timezone), length_s, volume_m3 / length_s))
    return [(basis, Spans(*map(np.array, zip(*sorted(rows), strict=True)))) for _, rows in layers]


class Records:
    def __init__(self, con: Connection, settings: Settings, names: list[str], log: FaultLog, span: Span | None) -> None:
        self._con, self._settings, self._log = con, settings, log
        self._logged, self._read = (
            SeriesReader(con, "flow", names, span),
            SeriesReader(con, "readings", [] if span else names),
        )
        self._totals = grouped(
            con, "SELECT meter_id, period_start, period_stop, volume_m3 FROM calc.production_periods"
        )
        self._gauged = grouped(con, "SELECT meter_id, period_start, period_stop, volume_m3 FROM calc.gauged_periods")
        self._fed_zones, self._alone = grouped(con, SOLE_INLETS), Alone(con)
        self.restarts_s: dict[str, list[tuple[int, int]]] = {}  # of each register, the waits in which it began anew
        self.histories: dict[str, History] = {}  # of each meter that stands alone

    @cached_property
    def _possible_m3s(self) -> float:
        on_the_hour = -clock_changes(self._settings.timezone)[1][-1] // 60 % 60  # in UTC
        return _LARGEST_SOURCE_RATIO * (one(self._con, _LARGEST_USUAL_M3S, {"minute": on_the_hour}) or 0)

    def _without_dead(self, name: str, spans: Spans, decisions: Decisions) -> Spans:
        for (zone,) in self._fed_zones[name] if name in self._fed_zones and faults.ever_rests(spans.value) else []:
            hours = self._con.execute(_ZONE_PRESSURE, [zone]).fetchnumpy()
            pressure = Spans(hours["start_s"], np.full(len(hours["start_s"]), HOUR_S), hours["pressure_m"])
            is_dead = faults.dry_under_pressure(spans, pressure) & ~decisions.good(spans.start_s)
            is_dead &= ~decisions.says("stopped", spans.start_s, spans.start_s + 1)
            self._log.add_runs("flow", name, "dead meter", spans.start_s, is_dead)
            spans = spans.keep(~is_dead)
        return spans

    def _from_register(self, name: str, series: Series, decisions: Decisions) -> Spans:
        is_vouched, is_frozen = decisions.good(series.time_s - 1, series.time_s + 1), np.zeros(len(series.time_s), bool)
        if not resets_daily(series.time_s, series.value):
            is_frozen = frozen_readings(series.time_s, series.value) & ~is_vouched
        self._log.add_runs("readings", name, "frozen", series.time_s, is_frozen, "repaired")
        spans, found = register_rates(name, series, ~is_frozen, self._log, is_vouched, lambda: self._possible_m3s)
        self.restarts_s[name] = [(fault.from_s, fault.to_s) for fault in found if fault.name == "replaced or reset"]
        return self._without_bad("readings", name, spans, decisions)

    def _without_bad(self, kind: str, name: str, spans: Spans, decisions: Decisions) -> Spans:
        is_bad = decisions.bad(spans.start_s, spans.start_s + spans.length_s)
        self._log.add_runs(kind, name, "marked bad", spans.start_s, is_bad)
        return spans.keep(~is_bad)

    def _thawed(self, name: str, totals: Spans, decisions: Decisions) -> Spans:
        """Totals are the steps of a register, which may freeze and catch up."""
        end_s, value = totals.start_s + totals.length_s, totals.value.copy()
        if (end_s[:-1] != totals.start_s[1:]).any():
            pieces = np.split(np.arange(len(value)), np.flatnonzero(end_s[:-1] != totals.start_s[1:]) + 1)
            parts = [
                self._thawed(name, Spans(totals.start_s[p], totals.length_s[p], value[p]), decisions) for p in pieces
            ]
            return Spans(totals.start_s, totals.length_s, np.concatenate([part.value for part in parts]))
        is_frozen = frozen_readings(
            np.append(totals.start_s, end_s[-1]), np.append(0, np.cumsum(value * totals.length_s))
        )[1:]
        is_frozen &= ~decisions.good(totals.start_s, end_s) & ~decisions.says("stopped", totals.start_s, end_s)
        self._log.add_runs("production", name, "frozen", totals.start_s, is_frozen, "repaired")
        for start, leap in zip(*runs(is_frozen), strict=True):
            value[start : leap + 1] = np.average(value[start : leap + 1], weights=totals.length_s[start : leap + 1])
        return Spans(totals.start_s, totals.length_s, value)

    def of(self, name: str, decisions: Decisions) -> Iterator[Record]:
        """The best kind first."""
        if series := self._logged.get(name):
            max_hold_s = self._settings.coverage.max_hold_minutes * 60
            found = screened("flow", name, series, max_hold_s, decisions, self._log, scale=0.001)
            spans, history = found.spans.keep(found.is_sound), History.of(series, found.judged_until_s)
            if self._alone.holds(name, history):
                self.histories[name] = history
                yield "logged flow", spans
                return
            yield "logged flow", self._without_dead(name, spans, decisions)
        if series := self._read.get(name):
            yield "register", self._from_register(name, series, decisions)
        for basis, totals in _total_records("period total", self._totals.get(name, []), self._settings.timezone):
            yield basis, self._without_bad("production", name, self._thawed(name, totals, decisions), decisions)
        yield from _total_records("gauging", self._gauged.get(name, []), self._settings.timezone)
