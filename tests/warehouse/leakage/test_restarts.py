"""A watch taken up from a restart gives, to the last bit, the tables of a watch from the first day."""

from types import SimpleNamespace

import duckdb
import numpy as np
import polars as pl
import pytest

from aforo._engine.builder import run_model
from aforo._engine.updates import Changes, Update
from aforo._methods.leaks.restart import REACH_DAYS
from aforo.warehouse.leakage import _events
from aforo.warehouse.leakage._watched import Watched

SETTINGS = SimpleNamespace(timezone="UTC")
SHAPE = np.array([3, 3, 3, 3, 4, 6, 10, 15, 14, 12, 11, 11, 12, 12, 11, 10, 10, 11, 13, 15, 14, 11, 9, 5]) / 10
DAYS = 900
HOUR = np.arange(24 * DAYS)
DAY = HOUR / 24


def during(day, days):
    return 1.0 * ((day <= DAY) & (day + days > DAY))


def flow(seed, leak_lps=0):
    random = np.random.default_rng(seed)
    use_lps = 45 * SHAPE[HOUR % 24] * (1 + 0.15 * np.sin(DAY / 58)) * random.normal(1, 0.015, DAYS)[HOUR // 24]
    return 15 + leak_lps + use_lps + random.normal(0, 1, len(HOUR))


class Town:
    """The tables that the model reads, from hourly values. Its zones are all neighbours."""

    def __init__(self, flows, pressures=None):
        self.flows, self.pressures, self.repairs = flows, pressures or {}, []
        self.con, self.has_run = duckdb.connect(), False
        self.con.execute("""
            CREATE SCHEMA calc; CREATE SCHEMA marts;
            CREATE TABLE marts.zone_daily (zone_id VARCHAR, day DATE, is_overruled BOOLEAN);
            CREATE TABLE marts.night_flow (zone_id VARCHAR, day DATE, is_supplied BOOLEAN);
            CREATE TABLE calc.meters (from_zone VARCHAR, to_zone VARCHAR)""")

    def _hours(self, table, signals, columns, days):
        frames = [pl.DataFrame({"zone_id": name, "n": np.arange(len(v)), "v": v}) for name, v in signals.items()]
        self.con.register("hours", pl.concat(frames or [pl.DataFrame({"zone_id": "", "n": 0, "v": np.nan})]).to_arrow())
        self.con.execute(f"""
            CREATE OR REPLACE TABLE {table} AS
            SELECT zone_id, n AS started_at, DATE '2021-01-01' + (n // 24)::INT AS day, n % 24 AS hour, {columns}
            FROM hours WHERE n < {round(24 * days)} AND NOT isnan(v)""")

    def load(self, days):
        self._hours("marts.zone_hourly", self.flows, "v AS inflow_lps", days)
        self._hours("marts.zone_pressure_hourly", self.pressures, "v AS pressure_m, false AS is_partly_dry", days)
        self.con.execute("""
            CREATE OR REPLACE TABLE calc.zone_spans AS SELECT zone_id, max(day) AS last_day FROM marts.zone_hourly GROUP BY ALL;
            CREATE OR REPLACE TABLE calc.zone_members AS
                SELECT '(system)' AS zone_id, zone_id AS member_zone_id, 1 AS depth FROM calc.zone_spans;
            CREATE OR REPLACE TABLE calc.zone_repairs (zone_id VARCHAR, day DATE)""")
        for name, day in self.repairs:
            self.con.execute(f"INSERT INTO calc.zone_repairs VALUES ('{name}', DATE '2021-01-01' + {day})")

    def tables(self):
        # As text, in which NaN equals itself.
        return [repr(self.con.execute(f"FROM {table.name} ORDER BY ALL").fetchall()) for table in _events.fill.tables]

    def night(self, days):
        """Holds it against a rebuild. Gives the zones that were read from their first day."""
        self.load(days)
        whole, read = set(), Watched.zones

        def noted(watched, first_days):
            whole.update(name for name, day in first_days.items() if day == watched.flows[name].first_day)
            return read(watched, first_days)

        if self.has_run:
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(Watched, "zones", noted)
                _events.fill.fill(self.con, SETTINGS, Update(self.con, "UTC", _events.fill.tables, Changes()))
        updated = self.has_run and self.tables()
        run_model(self.con, SETTINGS, _events.fill)
        assert not updated or updated == self.tables()
        self.has_run = True
        return whole

    def events(self):
        return self.con.execute(
            "SELECT zone_id, kind, cause FROM calc.zone_events ORDER BY started_at, zone_id"
        ).fetchall()


def test_a_night_reads_only_recent_days_and_keeps_the_older_events():
    town = Town({"A": flow(0, 30 * during(50, 3) + 8 * during(330, 20) + 8 * during(452, 99)), "B": flow(1)})
    town.night(450)
    assert town.night(460.5) == set()
    assert town.events() == [("A", "burst", None)] * 3


def test_a_change_to_a_witness_long_ago_starts_the_watch_again():
    town = Town({"A": flow(0, 8 * during(40.3, 30)), "B": flow(1)})
    town.night(400)
    town.flows["B"] -= 8 * during(40.3, 30)
    assert town.night(400) == {"A", "B"}
    assert town.events() == [("A", "burst", "valve")]


def test_a_rise_from_before_the_restart_is_watched_whole():
    town = Town({"A": flow(0, np.clip((DAY - 400) / 15, 0, 10))})
    town.night(430)
    assert town.night(560) == {"A"}
    assert town.events() == [("A", "rise", None)]


@pytest.mark.parametrize("seed", range(3))
def test_any_history_gives_the_tables_of_a_rebuild(seed):
    random = np.random.default_rng(seed)

    def spell():
        return during(random.uniform(0, DAYS), random.choice([0.2, 2, 14, 60]))

    def signal(values):
        is_missing = (
            spell() + spell() + (random.choice([0, 3, 200, 500]) > DAY) + (random.choice([600, DAYS, DAYS]) < DAY)
        )
        return np.where(is_missing, np.nan, values * (1 - during(random.uniform(0, DAYS), 0.3)))

    def leaks():
        summers = random.choice([0, 5]) * np.maximum(np.sin(DAY / 58), 0)
        ramp = np.clip((DAY - random.uniform(0, DAYS)) / 10, 0, 8) * (random.uniform(0, DAYS) > DAY)
        return summers + ramp + sum(random.choice([-15, 5, 9, 30]) * spell() for _ in range(5))

    flows = {name: signal(flow(random.integers(999), leaks())) for name in "ABCDE"}
    town = Town(flows, {name: signal(40 + 9 * spell() + random.normal(0, 0.2, len(HOUR))) for name in "AB"})
    days = REACH_DAYS
    while (days := days + random.choice([-20, 0.4, 1, 9, 30, 70])) < DAYS:
        name = random.choice(list(flows))
        match random.integers(12):
            case 0:
                flows[name] += 9 * spell()
            case 1:
                town.pressures["A"] += 9 * spell()
            case 2:
                town.repairs.append((name, random.integers(days)))
        town.night(days)
