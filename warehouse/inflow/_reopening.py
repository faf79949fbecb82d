"""Brings the flows up to date where only some meters and days have changed.

A meter that stands alone is left as it is, or worked out from the days around a plain change. Every other is worked out
whole in every run, and set against its stored days. The zones of both are then summed again, over the days that differ.
"""

import datetime as dt
from collections.abc import Iterable

import numpy as np
import polars as pl

from aforo._engine.updates import Update
from aforo._methods.gaps import NEARBY_DAYS
from aforo._settings import Settings
from aforo._signals.calendar import Calendar
from aforo._signals.series import SeriesWriter, frame_of
from aforo._signals.tails import History, plain_changes, read_histories, write_histories
from aforo._store.database import Connection
from aforo._store.rows.changed_spans import Span, Touched, hull
from aforo._units import DAY_S
from aforo.warehouse.inflow._alone import Alone
from aforo.warehouse.inflow._meters import Volumes
from aforo.warehouse.inflow._volumes import Workings
from aforo.warehouse.inflow._zones import Zones

# A gap is filled from the days around it, and a sample stands for up to a day.
_MARGIN_S = (NEARBY_DAYS + 2) * DAY_S
_MOST_WHOLE_METERS = 250  # they are held in memory


def _widened(span: Span) -> Span:
    return span[0] - _MARGIN_S, span[1] + _MARGIN_S


class _Reopening:
    def __init__(self, con: Connection, settings: Settings, calendar: Calendar, update: Update) -> None:
        self._con, self._settings, self._calendar, self._update = con, settings, calendar, update
        self._meters = {name for (name,) in con.execute("SELECT meter_id FROM calc.meters").fetchall()}
        self._alone = Alone(con)
        self._histories = self._still_alone(read_histories(con, "calc.flow_histories"))

    def _still_alone(self, histories: dict[str, History]) -> dict[str, History]:
        return {name: history for name, history in histories.items() if self._alone.holds(name, history)}

    def _plain(self, touched: Touched) -> dict[str, History]:
        if not (known := {name: self._histories[name] for name in touched if name in self._histories}):
            return {}
        around = _widened(_widened(hull(touched[name] for name in known)))
        max_hold_s = 60 * self._settings.coverage.max_hold_minutes
        return self._still_alone(plain_changes(self._con, "flow", known, around, max_hold_s))

    def _replace_days(self, table: str, key: str, found: dict[str, Volumes | None]) -> Touched:
        """Gives the span over which each differs from what was stored."""
        query = f"SELECT {key} AS id, day, checksum FROM {table} WHERE {key} IN (SELECT unnest(?::VARCHAR[]))"
        stored = self._con.sql(query, params=[list(found)]).pl()
        parts = {name: volumes.daily for name, volumes in found.items() if volumes}
        fresh = frame_of("id", parts).select(stored.columns) if parts else stored.clear()
        differing = (
            stored.join(fresh, ["id", "day"], how="full", coalesce=True)
            .filter(
                ~pl.col("checksum").is_close(pl.col("checksum_right"), abs_tol=1e-7, rel_tol=1e-10).fill_null(False)
            )
            .group_by("id")
            .agg(first=pl.min("day"), last=pl.max("day"))
        )
        self._update.reopen(table, found)
        writer = SeriesWriter(self._con, table, key)
        for name, columns in parts.items():
            writer.add(name, columns)
        writer.flush()
        return {name: (_noon_s(first) - DAY_S, _noon_s(last) + DAY_S) for name, first, last in differing.rows()}

    def _zones_of(self, meters: Iterable[str], tanks: Iterable[str]) -> list[str]:
        query = """SELECT zone_id FROM calc.zone_meters WHERE meter_id IN (SELECT unnest(?::VARCHAR[]))
            UNION SELECT zone_id FROM calc.zone_tanks WHERE tank_id IN (SELECT unnest(?::VARCHAR[])) ORDER BY ALL"""
        return [name for (name,) in self._con.execute(query, [list(meters), list(tanks)]).fetchall()]

    def _to_month_end(self, span: Span) -> Span:
        """A meter has a row for every day of its last month."""
        stop = self._calendar.months_holding(*span).stop
        return span[0], max(span[1], int(self._calendar.day_edges_s[stop]) - 1)

    def run(self, touched: Touched) -> bool:
        touched = {name: span for name, span in touched.items() if name in self._meters}
        plain = self._plain(touched)
        untouched = self._histories.keys() - touched.keys()
        if len(whole_names := sorted(self._meters - untouched - plain.keys())) > _MOST_WHOLE_METERS:
            return False
        workings, update = Workings(self._con, self._settings, self._calendar), self._update
        whole, tanks = dict(workings.meters(whole_names)), dict(workings.tanks())
        for table in ("calc.flow_faults", "calc.meter_changes", "calc.replacement_doubts", "calc.flow_histories"):
            update.reopen(table, whole)
        update.reopen("calc.tank_faults", tanks)
        workings.write_findings()
        update.reopen("calc.flow_histories", plain)
        write_histories(self._con, "calc.flow_histories", plain)

        changed = self._replace_days("calc.meter_days", "meter_id", whole)
        changed |= {name: self._to_month_end(_widened(touched[name])) for name in plain}
        changed_tanks = self._replace_days("calc.tank_days", "tank_id", tanks)
        if changed or changed_tanks:
            span = hull([*changed.values(), *changed_tanks.values()])
            self._sum_again(self._zones_of(changed, changed_tanks), span, whole, tanks, plain)
        return True

    def _sum_again(
        self,
        names: list[str],
        span: Span,
        whole: dict[str, Volumes | None],
        tanks: dict[str, Volumes | None],
        plain: dict[str, History],
    ) -> None:
        calendar, update = self._calendar, self._update
        days, zones = calendar.days_holding(*span), Zones(self._con, calendar, names)
        around = _widened((span[0] - DAY_S, span[1] + DAY_S))
        for table in ("marts.zone_hourly", "calc.zone_nights"):
            update.reopen(table, names, span)
        update.reopen("calc.meter_days", plain, span)
        histories, others = self._histories | plain, sorted((zones.meters | plain.keys()) - whole.keys())
        short = [n for n in others if histories[n].is_settled_by(around[0])]
        again = Workings(self._con, self._settings, calendar)  # whose findings are stored already
        writer = SeriesWriter(self._con, "calc.meter_days", "meter_id")
        for found in (whole.items(), again.meters(short, around), again.meters(sorted(set(others) - set(short)))):
            for name, volumes in found:
                part = volumes and volumes.within(days, calendar)
                zones.add_meter(name, part)
                if part and name in plain:
                    writer.add(name, part.daily)
        for name, volumes in tanks.items():
            zones.add_tank(name, volumes and volumes.within(days, calendar))
        writer.flush()
        zones.finish()


def _noon_s(day: dt.date) -> int:
    return int(np.datetime64(day, "s").astype(np.int64)) + DAY_S // 2


def reopen(con: Connection, settings: Settings, calendar: Calendar, update: Update) -> bool:
    """False, with nothing changed, if it is quicker to start again."""
    touched = update.touched("core.flow")
    return touched is not None and _Reopening(con, settings, calendar, update).run(touched)
