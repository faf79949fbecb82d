"""Any order of arrivals, corrections, decisions and forgets gives the tables of a rebuild.

Each night's tables are set against the same rows worked out from nothing, and the last night's against a true rebuild.
Raise AFORO_HISTORIES to try more.
"""

import datetime as dt
import os
import shutil

import duckdb
import numpy as np
import pytest
from polars.testing import assert_frame_equal

from aforo._engine import catalog
from aforo._engine.builder import build
from aforo._pipeline import forgetting
from aforo._signals.series import SeriesReader
from aforo._store.database import open_draft, set_meta
from support import Utility

HISTORIES = int(os.environ.get("AFORO_HISTORIES", "2"))
START, FIRST_DAYS = dt.datetime(2025, 1, 1), 75  # with a change of the clocks
# In Este, a lone meter has a logger to bear witness. Centro has a tank, and passes water on to Norte.
METERS = "meter_id,from_zone,to_zone\nA,,Centro\nB,,Centro\nN,Centro,Norte\nE,,Este\nR,,Sur\n"
SERIES = {
    "A": ("flow", 20), "B": ("flow", 12), "N": ("flow", 8), "E": ("flow", 5), "R": ("readings", 3),
    "PN": ("pressure", 30), "PN2": ("pressure", 35), "PE": ("pressure", 25), "T": ("levels", 2), "C1": ("readings", 0.01),
}  # fmt: skip
HEADINGS = {
    "flow": "meter_id,timestamp,flow_lps",
    "readings": "meter_id,timestamp,reading_m3",
    "pressure": "logger_id,timestamp,pressure_m",
    "levels": "tank_id,timestamp,level_m",
}


class Town:
    def __init__(self, root, seed):
        self.utility, self.random = Utility(root, timezone="America/Tijuana"), np.random.default_rng(seed)
        self.ends, self.files, self.forgotten, self.log = dict.fromkeys(SERIES, 0), [], [], []
        self.utility.drop("meters/m.csv", METERS)
        self.utility.drop("tanks/t.csv", "tank_id,zone_id,area_m2\nT,Centro,50\n")
        self.utility.drop("loggers/l.csv", "logger_id,zone_id\nPN,Norte\nPN2,Norte\nPE,Este\n")
        self.utility.drop(
            "meter_tests/t.csv", "meter_id,date,indicated,reference\nA,2025-01-20,98,100\nB,2025-02-10,88,100\n"
        )
        self.arrive(list(SERIES), FIRST_DAYS)

    def run(self):
        def forget(project):
            while self.forgotten:
                forgetting.forget(project, self.forgotten.pop(), undo=False)

        self.utility.run(first=forget)

    def pick(self, choices):
        return choices[self.random.integers(len(choices))]

    def rows(self, name, first, stop, fault=None):
        """By the hour, stamped in UTC."""
        (kind, size), hours = SERIES[name], np.arange(first, stop)
        swing = 0.05 if kind == "pressure" else 0.5
        values = size * (1 - swing * np.cos((hours - 11) * np.pi / 12)) * self.random.normal(1, swing / 20, len(hours))
        if kind == "readings":
            values = 3.6 * size * (hours - 1.9 * np.sin((hours - 11) * np.pi / 12))
        spell = slice(len(hours) // 3, len(hours) // 3 + (1 if fault == "spike" else 30))
        values[spell] = {
            "spike": 60 * size,
            "stuck": values[spell][0],
            "zero": 0,
            "more": values[spell] + size / 2,
            "gap": np.nan,
        }.get(fault, values[spell])
        return [
            (name, f"{START + dt.timedelta(hours=int(h))}Z", round(v, 3))
            for h, v in zip(hours, values, strict=True)
            if v == v
        ]

    def drop(self, name, rows):
        self.files.append(f"{SERIES[name][0]}/{len(self.files)}-{name}.csv")
        self.utility.drop(self.files[-1], HEADINGS[SERIES[name][0]], rows)

    def arrive(self, names, days, again=0, fault=None):
        for name in names:
            self.drop(name, self.rows(name, max(self.ends[name] - again, 0), self.ends[name] + 24 * days, fault))
            self.ends[name] += 24 * days

    def step(self):
        name, days = self.pick(list(SERIES)), self.pick([1, 1, 3, 12, 45])
        hour, fault = (
            int(self.random.integers(self.ends[name] - 50)),
            self.pick(["spike", "stuck", "zero", "more", "gap"]),
        )
        action = self.pick(
            ["night"] * 4
            + ["one", "again", "fault", "fault", "silence", "mend", "mend", "decide", "forget", "grow", "bills"]
        )
        self.log.append((action, name, days, hour, fault))
        if action == "night":
            self.arrive(list(SERIES), days)
        elif action in ("one", "again", "fault", "silence"):
            self.ends[name] += 24 * 25 * (action == "silence")
            self.arrive([name], days, 100 * (action == "again"), fault if action == "fault" else None)
        elif action == "mend":
            self.drop(name, self.rows(name, hour, hour + 48, self.pick([None, None, fault])))
        elif action == "grow":
            file = (
                self.utility.root
                / "inbox"
                / next(path for path in reversed(self.files) if path.endswith(f"-{name}.csv"))
            )
            self.ends[name] += 24
            rows = self.rows(name, self.ends[name] - 24, self.ends[name])
            file.write_text(file.read_text() + "".join(f"{','.join(map(str, row))}\n" for row in rows))
        elif action == "decide":
            day = (START + dt.timedelta(hours=hour)).date()
            row = (name, self.pick(["bad", "bad", "good", "replaced"]), day, self.pick([day, ""]))
            self.utility.drop(f"decisions/{len(self.log)}.csv", "subject,decision,valid_from,valid_to", [row])
        elif action == "bills":
            rows = [
                (account, "Centro", f"2025-{month:02}", 500 + days * month)
                for account in "123"
                for month in range(1, 5)
            ]
            self.utility.drop(f"billing/{len(self.log)}.csv", "account_id,zone_id,month,volume_m3", rows)
        else:
            self.forget(self.pick(self.files))

    def forget(self, path):
        if self.utility.rows("FROM store.loads WHERE path = ? AND status = 'loaded'", f"inbox/{path}"):
            self.forgotten = list({*self.forgotten, path})


def tables_of(path):
    with duckdb.connect(path, read_only=True) as con:
        con.execute("SET TimeZone = 'UTC'")
        tables = [table for table in catalog.tables().values() if not table.name.startswith("calc.")]
        return {table.name: con.sql(f"FROM {table.name}").pl().sort(table.key) for table in tables}


def assert_same(found, wanted, log):
    for name, table in wanted.items():
        try:
            assert_frame_equal(found[name], table, rel_tol=1e-6, abs_tol=1e-5)
        except AssertionError as error:
            raise AssertionError(f"{name} differs after {log}: {error}") from None


def from_nothing(project):
    project.scratch.mkdir(exist_ok=True)
    shutil.copyfile(project.record, project.draft)
    with open_draft(project) as con:
        set_meta(con, "method", "")
        build(con, project.settings, set(), lambda _: None)
    return tables_of(project.draft)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(HISTORIES))
def test_any_history_gives_the_marts_of_a_rebuild(tmp_path, seed, monkeypatch):
    town = Town(tmp_path, seed)
    utility = town.utility
    utility.run()
    for _ in range(8):
        for _ in range(town.pick([1, 1, 2])):
            town.step()
        town.run()
        assert_same(tables_of(utility.project.warehouse), from_nothing(utility.project), town.log)
    nightly = tables_of(utility.project.warehouse)
    assert not utility.rows("FROM quality.files WHERE status = 'refused'")
    del nightly["quality.conflicts"]  # which a rebuild may shorten
    utility.run(from_scratch=True)
    assert_same(tables_of(utility.project.warehouse), nightly, town.log)


@pytest.mark.slow
def test_a_plain_night_reads_only_the_last_weeks(tmp_path, monkeypatch):
    """B failed its test, T is a tank and R a bulk register: these are always read whole."""
    town, fetched = Town(tmp_path, 0), {}
    town.utility.run()
    get = SeriesReader.get

    def counting(reader, name):
        if series := get(reader, name):
            fetched[name] = max(fetched.get(name, 0), len(series.time_s) // 24)
        return series

    town.arrive(["A", "B", "N", "E", "PN", "PN2"], 1)
    with monkeypatch.context() as patched:
        patched.setattr(SeriesReader, "get", counting)
        town.utility.run()
    assert {name for name, days in fetched.items() if days > 25} == {"B", "T", "R"}
    assert fetched.keys() >= {"A", "N", "E", "PN"}
    assert_same(tables_of(town.utility.project.warehouse), from_nothing(town.utility.project), [])
