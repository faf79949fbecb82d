"""Works out meters and tanks, over all their history or over a few days, and writes what is found of each."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from aforo._settings import Settings
from aforo._signals.calendar import Calendar
from aforo._signals.decisions import decisions_by_id
from aforo._signals.series import FaultLog, SeriesReader
from aforo._signals.tails import History, write_histories
from aforo._store.database import Connection, insert
from aforo._store.rows.changed_spans import Span
from aforo.warehouse.inflow._corrector import Corrector
from aforo.warehouse.inflow._meters import Correct, Volumes, meter_volumes
from aforo.warehouse.inflow._records import Records
from aforo.warehouse.inflow._tanks import tank_volumes

Found = Iterator[tuple[str, Volumes | None]]


class Workings:
    def __init__(self, con: Connection, settings: Settings, calendar: Calendar) -> None:
        self._con, self._settings, self._calendar = con, settings, calendar
        self._meter_log, self._tank_log, self._corrector = FaultLog(), FaultLog(), Corrector(con, settings)
        self._histories: dict[str, History] = {}

    def meters(self, names: list[str], span: Span | None = None) -> Found:
        """With a span, from the logged flow in it alone."""
        if not names:
            return
        records, decisions = (
            Records(self._con, self._settings, names, self._meter_log, span),
            decisions_by_id(self._con, "meter"),
        )
        for name in names:
            own = list(records.of(name, decisions[name]))
            correct: Correct = partial(self._corrector.by_tests_alone, name)
            if name not in records.histories:
                correct = partial(self._corrector.correct, name, records.restarts_s.get(name, []), decisions[name])
            yield name, meter_volumes(own, self._calendar, correct, self._settings.coverage.min_inflow_pct)
        self._histories |= records.histories

    def tanks(self) -> Found:
        rows = self._con.execute("SELECT tank_id, area_m2 FROM core.tanks ORDER BY tank_id").fetchall()
        levels, decisions = (
            SeriesReader(self._con, "levels", [name for name, _ in rows]),
            decisions_by_id(self._con, "tank"),
        )
        for name, area_m2 in rows:
            if (series := levels.get(name)) is None:
                yield name, None
                continue
            volumes = tank_volumes(
                name, series, area_m2, self._calendar, decisions[name], self._settings, self._tank_log
            )
            yield name, volumes

    def write_findings(self) -> None:
        self._meter_log.write(self._con, "calc.flow_faults")
        self._tank_log.write(self._con, "calc.tank_faults")
        insert(self._con, "calc.meter_changes", pl.DataFrame(self._corrector.changes))
        insert(self._con, "calc.replacement_doubts", pl.DataFrame(self._corrector.doubts))
        write_histories(self._con, "calc.flow_histories", self._histories)
