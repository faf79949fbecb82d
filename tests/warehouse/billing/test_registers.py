"""Customers' registers: any history of changes gives the tables of a rebuild, and an ordinary night reads no past."""

import duckdb
import numpy as np
import polars as pl
import pytest
from pytest import approx

from aforo._engine.builder import run_model
from aforo._engine.session import prepare_session
from aforo._engine.updates import Changes, Update
from aforo._methods.intervals import Spans
from aforo._methods.leaks.customers import lowest_flows_lph
from aforo._methods.registers import judged_part, register_spans
from aforo._methods.stacks import sums_within
from aforo._settings import Settings
from aforo._signals.registers import customer_rates
from aforo._signals.series import FaultLog, Series
from aforo._units import DAY_S, HOUR_S
from aforo.warehouse.billing import _registers
from support import Utility, aforo

START_S = 1_733_011_200  # 1 December 2024, so that the clocks change on day 119
SETTINGS = Settings(timezone="Europe/Madrid")
STEPS_S = [HOUR_S] * 6 + [900, 1800, 5000, 6 * HOUR_S, DAY_S, 20 * DAY_S]
FAULTS = ["gap", "reset", "rollover", "zero", "leap", "spike", "estimated", "daily reset"]


def register(random, step_s, days, faults=()):
    """Stops on most days, but for two long spells. Each fault comes at a random time."""
    time_s = np.arange(START_S + random.choice([0, random.integers(DAY_S)]), START_S + days * DAY_S, step_s)
    day = (time_s - START_S) // DAY_S
    gain_m3 = random.integers(0, 40, len(day)) * (random.random(len(day)) < 0.85) * step_s / HOUR_S / 1000
    for first in random.integers(0, days, 2):
        gain_m3 += 0.01 * ((day >= first) & (day < first + random.integers(2, 80)))
    reading_m3, is_guess, is_read = 500 + np.cumsum(gain_m3), np.zeros(len(day), bool), np.ones(len(day), bool)
    for fault in faults:
        at, length = random.integers(1, len(day)), random.choice([1, 3, 30, 150])
        if fault == "gap":
            is_read[at : at + length] = False
        elif fault == "estimated":
            is_guess[at : at + length] = True
        elif fault == "reset":
            reading_m3[at:] -= reading_m3[at]
        elif fault == "rollover":
            reading_m3 = (reading_m3 - reading_m3[at]) % 10_000
        elif fault == "zero":
            reading_m3[at : at + length] = 0
        elif fault == "daily reset":
            reading_m3[:at] -= reading_m3[np.searchsorted(day, day[:at])]
        else:
            reading_m3[at : at + length if fault == "spike" else None] += random.choice([0.5, 2, 300])
    return pl.DataFrame({"time_s": time_s, "reading_m3": reading_m3, "estimated": is_guess}).filter(is_read)


class Bench:
    """The model alone, on tables that stand for the store."""

    def __init__(self):
        self.con = duckdb.connect(config={"threads": 1})
        self.con.execute(
            "SET TimeZone = 'UTC'; CREATE SCHEMA core; CREATE SCHEMA store; CREATE SCHEMA calc; CREATE SCHEMA marts"
        )
        prepare_session(self.con, SETTINGS)

    def hold(self, readings, zones):
        self.con.register("given", readings.to_arrow())
        self.con.execute("""
            CREATE OR REPLACE TABLE core.readings AS SELECT *, to_timestamp(time_s) AS timestamp FROM given;
            CREATE OR REPLACE TABLE store.extents AS
            SELECT 'readings' AS kind, meter_id AS id, min(time_s) AS first_s, max(time_s) AS last_s FROM given GROUP BY ALL""")
        self.con.execute(
            """CREATE OR REPLACE TABLE calc.customer_meters AS
            SELECT id AS meter_id, (?::VARCHAR[])[1 + id::INT] AS zone_id, false AS is_night_user FROM store.extents""",
            [zones],
        )

    def rebuild(self):
        run_model(self.con, SETTINGS, _registers.fill)

    def follow(self, before, after):
        changed = pl.concat([before, after]).unique(keep="none").group_by("meter_id")
        spans = changed.agg(first=pl.min("time_s"), last=pl.max("time_s")).rows()
        changes = Changes(
            {"core.readings", "calc.customer_meters"}, {"core.readings": {n: (a, b) for n, a, b in spans}}
        )
        _registers.fill.fill(self.con, SETTINGS, Update(self.con, SETTINGS.timezone, _registers.fill.tables, changes))

    def tables(self):
        found = {table.name: self.con.sql(f"FROM {table.name} ORDER BY ALL").pl() for table in _registers.fill.tables}
        found["calc.metered_night_use"] = found["calc.metered_night_use"].with_columns(pl.col("use_lps").round(11))
        return found


@pytest.fixture
def read_whole(monkeypatch):
    names = []
    monkeypatch.setattr(
        _registers, "customer_rates", lambda name, *rest: names.append(name) or customer_rates(name, *rest)
    )
    return names


def a_change(random, truth, held, now_s):
    """Most meters' new readings, with some late, mended or taken back."""
    parts = []
    for name, rows in truth.items():
        own, time_s = held.filter(meter_id=name), pl.col("time_s")
        first_s = now_s - random.choice([HOUR_S, DAY_S, 5 * DAY_S, 40 * DAY_S, 200 * DAY_S]) * random.random()
        is_within = time_s.is_between(first_s, first_s + random.choice([HOUR_S, DAY_S, 30 * DAY_S]))
        what = random.choice(
            ["new", "late", "mend", "spoil", "take back", "silent", "gone"], p=[0.5, 0.15, 0.1, 0.04, 0.1, 0.1, 0.01]
        )
        if what == "late":
            own = pl.concat([own.filter(~is_within), rows.filter(is_within, time_s < now_s)])
        elif what in ("mend", "spoil"):
            own = own.with_columns(pl.col("reading_m3") + is_within * (1e-4 if what == "mend" else 50))
        elif what in ("take back", "gone"):
            own = own.filter(~is_within, what != "gone")
        if what in ("new", "late", "mend"):
            own = pl.concat([own, rows.filter(time_s > (own["time_s"].max() or 0), time_s < now_s)])
        parts.append(own)
    return pl.concat(parts)


@pytest.mark.parametrize("seed", range(4))
def test_any_history_gives_the_tables_of_a_rebuild(seed, read_whole):
    random, nightly, afresh = np.random.default_rng(seed), Bench(), Bench()
    truth = {
        str(meter): register(random, step_s, 260, random.choice(FAULTS, random.integers(3))).with_columns(
            meter_id=pl.lit(str(meter))
        )
        for meter, step_s in enumerate(STEPS_S * (3 if seed else 1))
    }
    zones, now_s = [["A", "B", None][meter % 3] for meter in range(len(truth))], START_S + 110 * DAY_S
    held = pl.concat(truth.values()).filter(pl.col("time_s") < now_s)
    nightly.hold(held, zones)
    nightly.rebuild()
    spared = 0
    for _ in range(10 if seed else 2):
        now_s += random.choice([HOUR_S, DAY_S, DAY_S, 3 * DAY_S + 7, 30 * DAY_S])
        before, held = held, a_change(random, truth, held, now_s)
        zones[random.integers(len(zones))] = ["A", "B", None][random.integers(3)]
        nightly.hold(held, zones)
        read_whole.clear()
        nightly.follow(before, held)
        spared += len(set(held.join(before, held.columns, "anti")["meter_id"]) - set(read_whole))
        afresh.hold(held, zones)
        afresh.rebuild()
        expected = afresh.tables()
        assert [name for name, rows in nightly.tables().items() if not rows.equals(expected[name])] == []
    assert spared


def test_an_ordinary_night_reads_whole_only_the_meter_with_a_fresh_fault(read_whole):
    random, bench = np.random.default_rng(0), Bench()
    meters = [register(random, HOUR_S, 120).with_columns(meter_id=pl.lit(str(meter))) for meter in range(4)]
    day, reading_m3 = (pl.col("time_s") - START_S) // DAY_S, pl.col("reading_m3")
    meters[1] = meters[1].with_columns(reading_m3 - 400 * (day >= 10))  # replaced long ago
    meters[2] = meters[2].with_columns(reading_m3 - 400 * (day >= 119))
    meters[3] = meters[3].with_columns(reading_m3=7.0)  # an empty house
    after = pl.concat(meters)
    bench.hold(before := after.filter(day < 119), ["A"] * 4)
    bench.rebuild()
    bench.hold(after, ["A"] * 4)
    read_whole.clear()
    bench.follow(before, after)
    assert read_whole == ["2"]


@pytest.mark.parametrize("fault", ["reset", "rollover", "zero", "gap"])
def test_the_judged_part_finds_what_the_whole_history_shows(fault):
    for seed in range(5):
        rows = register(np.random.default_rng(seed), HOUR_S, 400, [fault, fault])
        time_s, reading_m3 = rows["time_s"].to_numpy(), rows["reading_m3"].to_numpy()
        series = Series(time_s, reading_m3, {"estimated": np.zeros(len(time_s), bool)})
        (found, _), (expected, faults) = (
            customer_rates("M", series, log := FaultLog()),
            register_spans(time_s, reading_m3),
        )
        assert [row[2:4] for row in log.rows] == [(each.name, each.from_s) for each in faults]
        assert np.array_equal(found.start_s, expected.start_s) and np.array_equal(found.value, expected.value)


def test_a_leap_in_an_empty_house_is_judged_again_once_it_is_lived_in():
    gain_m3 = np.r_[np.zeros(100), 900, np.zeros(3000), np.full(3000, 0.02)]
    time_s, reading_m3 = HOUR_S * np.arange(len(gain_m3)), np.cumsum(gain_m3)
    rates_m3s, _ = customer_rates("M", Series(time_s, reading_m3, {"estimated": time_s < 0}), FaultLog())
    assert judged_part(time_s[:3000], reading_m3[:3000]).is_closed
    assert (rates_m3s.value * rates_m3s.length_s).sum() == approx(60)


def test_sums_within_windows_are_those_of_running_totals():
    random = np.random.default_rng(0)
    time_s = np.cumsum(random.choice([1, 60, 900, HOUR_S, 3 * DAY_S], 500))
    spans = Spans(time_s[:-1], np.diff(time_s), random.random(499)).keep(random.random(499) < 0.8)
    from_s = np.sort(np.r_[time_s, random.integers(-DAY_S, time_s[-1] + DAY_S, 500)])
    for length_s in (1, HOUR_S, 10 * DAY_S):
        total, covered_s = sums_within(spans, from_s, from_s + length_s)
        expected = spans.sums(np.stack([from_s, from_s + length_s], axis=-1))
        assert total == approx(expected.total[:, 0], abs=1e-6)
        assert np.array_equal(covered_s, expected.covered_s[:, 0])


def test_a_day_has_a_stop_only_if_a_whole_hour_stood_still():
    start_s, rate_m3s = np.arange(0, 3 * DAY_S, 900), np.full(3 * 96, 4 / 3_600_000)
    rate_m3s[10:13] = rate_m3s[100:104] = 0
    spans, days_s = Spans(start_s, np.full(3 * 96, 900), rate_m3s).keep(start_s < 2.5 * DAY_S), DAY_S * np.arange(4)
    assert lowest_flows_lph(spans, days_s, days_s + DAY_S) == approx([1, 0, np.nan, np.nan], nan_ok=True)


def test_runs_with_a_correction_and_a_forget_give_the_marts_of_a_rebuild(tmp_path):
    town, random = Utility(tmp_path, timezone="Europe/Madrid"), np.random.default_rng(1)
    rows = pl.concat(
        register(random, HOUR_S, 125, faults).with_columns(meter_id=pl.lit(f"M{meter}"))
        for meter, faults in enumerate([[], [], [], ["reset"], ["rollover", "gap"]])
    ).with_columns(
        timestamp=pl.from_epoch("time_s").dt.strftime("%Y-%m-%dT%H:%M:%SZ"), day=(pl.col("time_s") - START_S) // DAY_S
    )

    def drop(name, first, stop, added_m3=0.0):
        days = rows.filter(pl.col("day").is_between(first, stop, "left"))
        town.drop(
            f"readings/{name}.csv", days.select("meter_id", "timestamp", pl.col("reading_m3") + added_m3).write_csv()
        )
        town.run()

    town.drop("meters/bulk.csv", "meter_id,to_zone", [("inlet", "Z")])
    drop("first", 0, 118)
    assert town.value("SELECT count(*) FROM marts.customer_leaks WHERE zone_id IS NULL")  # nothing places them yet
    town.drop(
        "customers/all.csv", "account_id,meter_id,zone_id", [("a", "M0", "Z"), ("b", "M1", "Z"), ("c", "M3", "Z")]
    )
    drop("later", 120, 123)
    drop("late", 118, 120)
    drop("mended", 110, 112, 1e-4)
    drop("wrong", 122, 125, 1e-3)
    assert aforo("forget", "readings/wrong.csv", cwd=town.root).returncode == 0
    nightly = town.tables("marts", "calc")
    town.run(from_scratch=True)
    assert nightly == town.tables("marts", "calc")
