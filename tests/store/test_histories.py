"""Any history of runs ends where a rebuild does, and where a dictionary does."""

import hashlib
import os
import tempfile
from contextlib import suppress

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from aforo._errors import TransientError
from aforo._store.archive import journal
from aforo._store.archive.originals import Originals
from support import csv_text

from .helper import FLOW, Store

EXAMPLES = int(os.environ.get("AFORO_HISTORIES", "4"))
PATHS = st.sampled_from(["flow/a.csv", "flow/b.csv", "flow/c.csv"])
READINGS = st.lists(
    st.tuples(st.sampled_from(["M1", "m 1", "M2"]), st.integers(0, 3), st.integers(1, 2)), min_size=1, max_size=4
)


def as_file(readings, serial=""):
    return csv_text(f"{FLOW}{serial}", [(meter, f"2025-03-01 0{hour}:00", value) for meter, hour, value in readings])


@settings(max_examples=EXAMPLES, phases=[Phase.generate])  # shrinking would take many minutes
@given(st.lists(st.tuples(st.dictionaries(PATHS, READINGS, min_size=1), st.none() | PATHS), min_size=3, max_size=4))
def test_the_later_load_wins(nights):
    with tempfile.TemporaryDirectory() as folder:
        store, loads, serial = Store(folder), [], 0
        store.sources(("flow/*", 'update = "adds"'))
        for files, forgotten in nights:
            for path, readings in sorted(files.items()):
                serial += 1  # trailing spaces keep each file from being a copy of another
                store.drop(path, as_file(readings, " " * serial))
                loads.append((path, readings))
            store.load()
            if any(path == forgotten for path, _ in loads):
                (store.erase if serial % 2 else store.forget)(forgotten)
                loads = [load for load in loads if load[0] != forgotten]
            model = {(meter[-1], hour): value for _, readings in loads for meter, hour, value in readings}
            found = store.rows("SELECT meter_id[-1], hour(timestamp), flow_lps FROM core.flow")
            assert sorted(found) == sorted((*key, value) for key, value in model.items())
        store.check_against_rebuild()


BILLS = st.lists(
    st.tuples(st.sampled_from(["", "M1", "m 1", "M2"]), st.sampled_from(["", "F1"]), st.sampled_from([-1, 1, 2])),
    min_size=1,
    max_size=3,
)
STEPS = st.one_of(
    st.tuples(st.sampled_from(["write", "append"]), PATHS, READINGS),
    st.tuples(st.just("cut"), PATHS, st.integers(1, 25)),
    st.tuples(st.sampled_from(["copy", "rename", "delete", "forget", "undo", "erase", "offline"]), PATHS, PATHS),
    st.tuples(st.just("bill"), PATHS, BILLS),
    st.tuples(
        st.just("register"), PATHS, st.sampled_from(["meter_id,to_zone\nm1,Z\n", "meter_id,to_zone\nM 2,z\n", "?"])
    ),
    st.tuples(
        st.just("set"), PATHS, st.sampled_from(["ignore = true", 'timezone = "-05:00"', 'sheets = ["x"]', 'zone = "z"'])
    ),
)


def take(store, action, path, detail):
    file = store.root / "inbox" / path
    if action == "offline":
        go_offline(store)
    elif action == "write":
        store.drop(path, as_file(detail))
    elif action == "bill":
        rows = [("A", "Z", "2025-03", *bill) for bill in detail]
        store.drop(path.replace("flow", "billing"), "account_id,zone_id,month,meter_id,bill_id,volume_m3", rows)
    elif action == "register":
        store.drop(path.replace("flow", "meters"), detail)
    elif action == "set":
        store.configure(f'[[sources]]\npattern = "{path}"\n{detail}')
    elif not file.exists():
        store.drop(path, as_file([("M1", 1, 1)]))
    elif action == "append":
        store.drop(path, file.read_text() + as_file(detail).partition("\n")[2])
    elif action == "cut":
        store.drop(path, file.read_bytes()[:-detail])
    elif action == "copy":
        store.drop(detail, file)
    elif action == "rename":
        file.replace(store.root / "inbox" / detail)
    elif action == "delete":
        file.unlink()
    elif store.rows("FROM store.loads WHERE path = ?", f"inbox/{path}"):
        if action == "erase":
            store.erase(path)
        elif action == "forget" or not any(a.is_erased for a in store.scan().arrivals if a.path == f"inbox/{path}"):
            store.forget(path, undo=action == "undo")


def go_offline(store):
    """For one night. Either the run stops, or the inbox held no register."""
    away = store.project.inbox.rename(store.root / "away")
    store.project.inbox.mkdir()
    registers = store.rows("FROM core.meters")
    with suppress(TransientError):
        store.load()
        assert store.rows("FROM core.meters") == registers
    store.project.inbox.rmdir()
    away.rename(store.project.inbox)


def check_originals(store):
    """Each version that was not erased can be made again, byte for byte, and nothing else is kept."""
    originals, arrivals = Originals(store.project), journal.arrivals(store.project)
    wanted = {arrival.sha256 for arrival in arrivals if not arrival.is_erased}
    assert {file.name for file in store.project.originals.glob("*/*")} | originals.pruned.keys() == wanted
    for sha256 in wanted:
        assert hashlib.sha256(b"".join(originals.span(sha256).chunks())).hexdigest() == sha256


@settings(max_examples=EXAMPLES, phases=[Phase.generate])  # shrinking would take many minutes
@given(READINGS, READINGS, st.lists(st.lists(STEPS, min_size=2, max_size=3), min_size=3, max_size=5))
def test_any_history_ends_where_a_rebuild_does(first, second, nights):
    with tempfile.TemporaryDirectory() as folder:
        store = Store(folder)
        store.drop("flow/a.csv", as_file(first))
        store.put("flow/b.csv", as_file(second))
        for steps in nights:
            for step in steps:
                take(store, *step)
            store.load()
            check_originals(store)
        store.check_against_rebuild()
