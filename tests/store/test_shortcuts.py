"""The short ways through a night's load give just what the long ones do."""

import datetime as dt
import random

import duckdb
import pytest

from aforo._contracts import contracts
from aforo._reading.cells.spelling import Conventions
from aforo._reading.layout.finding import Origin
from aforo._reading.reader import Job, read_file
from aforo._settings import Source
from aforo._store.migrations import migrate
from aforo._store.rows import gaps, merge
from store.helper import FLOW, flow
from support import csv_text, hours


def merged(nights, folder):
    """Each night is a list of files. Gives the losses of each night, the rows and the conflicts."""
    con, load_id, losses = duckdb.connect(), 0, []
    migrate(con, 0)
    for files in nights:
        readings = {}
        for text in files:
            load_id += 1
            (file := folder / f"{load_id}.csv").write_text(text)
            origin = Origin(file.name, Source(pattern=""))
            job = Job(file, "flow", origin, Conventions("UTC"), folder / str(load_id), load_id, file.name)
            readings[load_id] = read_file(job)
        losses.append({i: count for i, count in merge.merge(con, contracts()["flow"], readings).items() if count})
    tables = ("core.flow", "store.conflicts")
    return losses, *(con.execute(f"SELECT COLUMNS(*)::VARCHAR FROM {name} ORDER BY ALL").fetchall() for name in tables)


def check_against_contest(nights, folder, monkeypatch):
    quickly = merged(nights, folder)

    def keep_all(con, contract, staged, *_):
        con.execute(f"CREATE TEMP TABLE unrepeated AS FROM {staged}")
        return staged

    monkeypatch.setattr(merge, "without_repeats", keep_all)
    assert quickly == merged(nights, folder)


def test_repeats_count_as_in_a_contest(tmp_path, monkeypatch):
    nights = [
        [flow({1: 1, 2: 1, 3: 1, 4: 1, 5: 1})],
        # A new first row, a repeat, a change, a change in the 15th digit, and a new last row.
        [flow({0: 1, 1: 1, 2: 2, 3: 1.00000000000001, 6: 1})],
        # Repeats that another file overrules, that overrule another, and that their own file overrules.
        [flow({1: 1, 4: 3, 7: 1}), flow({1: 3, 4: 1, 5: 1, 6: 1, 7: 1}) + "M1,2025-03-01 05:00,3\n"],
    ]
    check_against_contest(nights, tmp_path, monkeypatch)


@pytest.mark.parametrize("seed", range(12))
def test_any_repeats_count_as_in_a_contest(tmp_path, monkeypatch, seed):
    draw = random.Random(seed)

    def file():
        keys = [(draw.choice(["M1", "M2"]), draw.randrange(5)) for _ in range(draw.randint(1, 6))]
        return csv_text(FLOW, [(meter, f"2025-03-01 0{hour}:00", draw.choice([1, 1, 1, 2])) for meter, hour in keys])

    check_against_contest([[file() for _ in range(draw.randint(1, 3))] for _ in range(4)], tmp_path, monkeypatch)


def at(day, hour):
    return int(dt.datetime(2025, 3, day, hour + 6, tzinfo=dt.UTC).timestamp())


def test_a_log_that_grew_touches_only_its_new_rows(store):
    store.put("flow/a.csv", flow({1: 1, 2: 1}))
    assert store.put("flow/a.csv", flow({1: 1, 2: 1, 3: 1, 4: 1})).touched == {"flow": {"M1": (at(1, 3), at(1, 4))}}


def test_a_log_that_grew_touches_what_it_overrules_and_what_was_cut_short(store):
    def days(*values):
        return csv_text(FLOW, [("M1", f"2025-03-0{day} 01:00", value) for day, value in enumerate(values, 1)])

    store.put("flow/a.csv", days(1, 1, 1, 1))
    store.put("flow/b.csv", FLOW, [("M1", "2025-03-03 01:00", 2)])
    assert store.put("flow/a.csv", days(1, 1, 1, 1, 1).rstrip()).touched == {"flow": {"M1": (at(3, 1), at(5, 1))}}
    assert store.put("flow/a.csv", days(1, 1, 1, 1, 12)).touched == {"flow": {"M1": (at(5, 1), at(5, 1))}}
    assert store.forget("flow/b.csv").touched == {"flow": {}}
    assert store.forget("flow/a.csv").touched == {"flow": {"M1": (at(1, 1), at(5, 1))}}


def test_a_batch_with_a_copy_and_other_spellings(store):
    store.drop("meters/meters.csv", "meter_id,to_zone\nm1,Z\nm 2,Z\n")
    for name, meter in zip("abcdef", ("M0", "M1", "M2", "M2", "M3", "m3"), strict=True):
        store.drop(f"flow/{name}.csv", flow({1: 1.5, 2: 2.5}, meter))
    store.load()
    assert store.rows(
        "SELECT meter_id, source_file[-5], list(source_line ORDER BY timestamp) FROM core.flow GROUP BY ALL ORDER BY 2"
    ) == [(meter, name, [2, 3]) for meter, name in (("M0", "a"), ("m1", "b"), ("m 2", "c"), ("M3", "e"))]


def test_strays_are_found_without_a_whole_scan(store, monkeypatch):
    def daily(meter, first_day, days):
        return [(meter, time, 5) for time in hours(first_day, days * 24)[::24]]

    def strays_after(step):
        step()
        found = store.rows("SELECT count(*) FROM store.rejections")[0][0]
        store.copy_to(store.root.with_name(f"copy {len(asked)}")).check_against_rebuild()
        return found

    asked, suspects = [], gaps.suspects
    monkeypatch.setattr(gaps, "suspects", lambda *given, **named: asked.append(suspects(*given, **named)) or asked[-1])
    store.put("flow/a.csv", FLOW, daily("M1", "2024-01-01", 360) + daily("M2", "2024-01-01", 12))
    store.put("flow/b.csv", FLOW, daily("M1", "2024-12-26", 1) + daily("M2", "2024-01-13", 1))
    assert asked[-1] == set()
    # A gap in one meter alone; then under another spelling; then bridged; then opened again.
    assert strays_after(lambda: store.put("flow/c.csv", FLOW, daily("M2", "2024-06-01", 1))) == 1
    assert asked[-2] == {"M2"}
    store.drop("meters/meters.csv", "meter_id,to_zone\nm 2,Z\n")
    assert strays_after(lambda: store.put("flow/d.csv", FLOW, daily("M1", "2024-12-27", 1))) == 1
    assert strays_after(lambda: store.put("flow/e.csv", FLOW, daily("M2", "2024-03-20", 1))) == 0
    assert strays_after(lambda: store.forget("flow/e.csv")) == 1
    assert strays_after(lambda: store.put("flow/f.csv", FLOW, daily("M3", "2023-01-01", 1))) == 2
