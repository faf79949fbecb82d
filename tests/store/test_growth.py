"""A log that grows night by night gives what reading it once does."""

import datetime as dt
import random

import pytest

from store.helper import FLOW, Store

START = dt.datetime(2025, 10, 1)


def lines(first, stop, meters=("M1",), value=lambda hour: f"{hour % 7}.5"):
    stamps = ((hour, START + dt.timedelta(hours=hour)) for hour in range(first, stop))
    return "".join(f"{meter},{stamp:%Y-%m-%d %H:%M},{value(hour)}\n" for hour, stamp in stamps for meter in meters)


def grow(store, path, text):
    file = store.root / "inbox" / path
    file.write_bytes(file.read_bytes() + text.encode())


def test_only_the_new_rows_of_a_log_count_as_changed(store):
    meters = {f"flow/{n}.csv": (f"M{n}", f"m {n}b") for n in range(5)}
    store.drop("meters/m.csv", "meter_id,to_zone\nm0,Centro\n")
    for path, own in meters.items():
        store.drop(path, f"{FLOW}\n{lines(0, 48, own)}")
    store.load()
    for night in (2, 3):
        for path, own in meters.items():
            grow(store, path, lines(24 * night, 24 * night + 24, own))
        outcome = store.load()
    last_day_s = int(dt.datetime(2025, 10, 4, 6, tzinfo=dt.UTC).timestamp())
    assert outcome.touched["flow"]["m0"] == (last_day_s, last_day_s + 23 * 3600)
    assert store.rows("SELECT count(*), min(source_line), max(source_line) FROM core.flow") == [(960, 2, 193)]
    store.check_against_rebuild()


@pytest.mark.parametrize(
    ("before", "tail"),
    [
        pytest.param(lines(0, 48), lines(47, 60, value=lambda _: "9.5"), id="goes back over its end"),
        pytest.param(lines(0, 48)[:-2], "5\n" + lines(48, 60), id="was cut within a line"),
        pytest.param(lines(0, 48), lines(48, 60) + "Total,,55\n", id="gains a footer"),
        pytest.param(lines(0, 48), lines(48, 60, value=lambda _: "-9999"), id="gains rejected rows"),
        pytest.param(lines(0, 48), lines(48, 60, ["m1"]), id="spells its meter anew"),
        pytest.param(lines(0, 48, value=lambda _: "1.234"), lines(48, 60, value=lambda _: "987"), id="thousands"),
        pytest.param(lines(0, 48) + lines(47, 48), lines(48, 60), id="had a duplicate"),
        pytest.param(lines(700, 770), lines(769, 790), id="the clocks go back"),
    ],
)
def test_a_log_may_grow_in_any_way(tmp_path, before, tail):
    store = Store(tmp_path, timezone="America/Tijuana")
    store.put("flow/a.csv", f"{FLOW}\n{before}")
    grow(store, "flow/a.csv", tail)
    store.load()
    store.check_against_rebuild()


def test_a_grown_log_still_overrules_a_correction(store):
    store.put("flow/a.csv", f"{FLOW}\n{lines(0, 48)}")
    grow(store, "flow/a.csv", lines(48, 72))
    store.drop("flow/0 mended.csv", f"{FLOW}\n{lines(3, 4, value=lambda _: '99.5')}")
    store.load()
    assert store.rows("SELECT max(flow_lps), count(*) FROM core.flow") == [(6.5, 72)]


@pytest.mark.parametrize("seed", range(4))
def test_any_history_of_growth_gives_a_rebuild(tmp_path, seed):
    store, chance, ends = Store(tmp_path, timezone="America/Tijuana"), random.Random(seed), dict.fromkeys("abc", 600)
    for name in ends:
        store.drop(f"flow/{name}.csv", f"{FLOW}\n{lines(500, 600, [name])}")
    store.load()
    for night in range(8):
        for name in chance.sample(sorted(ends), 2):
            for _ in range(chance.choice([1, 1, 1, 2])):
                grow(store, f"flow/{name}.csv", lines(ends[name], ends[name] + 40, [name]))
                ends[name] += 40
                if chance.random() < 0.2:
                    store.scan()  # as when a run is killed
        if chance.random() < 0.2:
            hour = chance.randrange(500, 900)
            store.drop(f"flow/{night}.csv", f"{FLOW}\n{lines(hour, hour + 3, ['a'], lambda _: '50.5')}")
        store.load()
        if chance.random() < 0.2:
            store.forget("flow/b.csv")
            store.forget("flow/b.csv", undo=True)
    store.check_against_rebuild()
