"""Gathers what corrects each bulk meter, and keeps the replacements and doubts that come of it."""

import datetime as dt
from typing import Any

import numpy as np

from aforo._methods.corrections import Change, Corrections, Margins, Test, corrections
from aforo._methods.intervals import Floats
from aforo._methods.sources import demand_index
from aforo._settings import Settings
from aforo._signals.calendar import Calendar, by_month
from aforo._signals.decisions import Decisions
from aforo._store.database import Connection, grouped
from aforo._units import YEAR_DAYS

# The nearest zone with bills, at either end of the meter.
_SEASONS = """
    SELECT meter_id, month, use_index FROM calc.meters
    JOIN calc.zone_members ON member_zone_id = coalesce(to_zone, from_zone) JOIN calc.even_use USING (zone_id)
    QUALIFY depth = min(depth) OVER (PARTITION BY meter_id)"""


class Corrector:
    def __init__(self, con: Connection, settings: Settings) -> None:
        self._uncertainty, self._seasons = settings.uncertainty, grouped(con, _SEASONS)
        self._tests = grouped(con, "SELECT meter_id, date, error_pct FROM marts.bulk_meter_tests WHERE is_applied")
        self._accuracy_pct = dict(con.execute("SELECT meter_id, accuracy_pct FROM calc.meters").fetchall())
        self.changes: list[dict[str, Any]] = []
        self.doubts: list[dict[str, Any]] = []

    def _margins(self, name: str) -> Margins:
        own, given = self._accuracy_pct[name], self._uncertainty
        tested_pct, untested_pct = (given.tested_meter_pct, given.untested_meter_pct) if own is None else (own, own)
        return Margins(tested_pct, untested_pct, given.test_valid_years * YEAR_DAYS)

    def by_tests_alone(self, name: str, calendar: Calendar, recorded_m3: Floats) -> Corrections:
        return self.correct(name, [], Decisions(), calendar, np.full_like(recorded_m3, np.nan))

    def correct(
        self,
        name: str,
        restarts_s: list[tuple[int, int]],
        decisions: Decisions,
        calendar: Calendar,
        recorded_m3: Floats,
    ) -> Corrections:
        first: dt.date = calendar.days[0].item()

        def place(day: dt.date) -> int:
            return (day - first).days

        changes = [Change(place(d.first_day), place(d.first_day), "decision") for d in decisions.of("replaced")]
        for wait_s in restarts_s:
            since, day = (np.searchsorted(calendar.day_edges_s, wait_s, "right") - 1).tolist()
            if not any(since - 1 <= change.day <= day + 1 for change in changes):
                changes.append(Change(day, since, "register"))
        found = corrections(
            recorded_m3 / demand_index(by_month(self._seasons.get(name, []), calendar.days), fill=True),
            [Test(place(day), error_pct) for day, error_pct in self._tests.get(name, [])],
            changes,
            [range(place(d.first_day), place(d.last_day) + 1) for d in decisions.of("same_meter")],
            self._margins(name),
        )
        self.changes += [
            {"meter_id": name, "day": first + dt.timedelta(day), "shown_by": shown_by}
            for day, shown_by in {change.day: change.shown_by for change in found.changes}.items()
        ]
        for doubt in found.doubts:
            at_stake_m3 = (
                np.nansum(np.abs(recorded_m3[doubt.first : doubt.stop]))
                * abs(doubt.error_pct)
                / (100 + doubt.error_pct)
            )
            first_day = first + dt.timedelta(doubt.first)
            self.doubts.append(
                {"code": "meter_replaced", "subject": name, "first_day": first_day, "at_stake_m3": float(at_stake_m3)}
            )
        return found
