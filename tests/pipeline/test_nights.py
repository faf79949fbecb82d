"""Nights on which only some rows change, and what rests on them must follow."""

import pytest
from pytest import approx

from aforo._pipeline import forgetting
from benchmarks.histories.living import differences_from_rebuild
from support import csv_text, hours

FLOW = "meter_id,timestamp,flow_lps"
PRESSURE = "logger_id,timestamp,pressure_m"


def log(name, start, days, size=10):
    """Its days all have a mean of `size`."""
    return [(name, at, size * (1 + (at.hour - 11.5) / 100)) for at in hours(start, 24 * days)]


def append(file, rows):
    file.write_text(file.read_text() + csv_text("", rows).lstrip())


def day_m3(utility, meter, day):
    return utility.value("SELECT volume_m3 FROM calc.meter_days WHERE meter_id = ? AND day = ?::DATE", meter, day)


def test_logs_grow_beside_a_correction_and_a_late_hour(utility):
    """So many small files are read in one batch."""
    rows = {f"M{n}": log(f"M{n}", "2025-10-01", 34) for n in range(10)}
    late = [rows["M5"].pop(-4)]
    files = {name: utility.drop(f"flow/{name}.csv", FLOW, own) for name, own in rows.items()}
    utility.run()
    utility.drop("flow/fix.csv", FLOW, log("M1", "2025-10-10", 1, 12))
    utility.run()
    assert day_m3(utility, "M1", "2025-10-10") == approx(12 * 86.4)
    append(files["M5"], late)
    for day in ("2025-11-04", "2025-11-05"):
        for name, file in files.items():
            append(file, log(name, day, 1))
        utility.run()
    assert utility.value("SELECT count(*) FROM core.flow") == 10 * 36 * 24
    assert differences_from_rebuild(utility.root) == []


def test_a_registers_leap_is_believed_once_a_larger_well_shows_it_possible(utility):
    """3,000 m³ in a day is 35 L/s: too much beside wells of 10 L/s, and possible beside one of 40."""
    utility.drop("meters/m.csv", "meter_id,to_zone\nBig,North\nStandby,South\n")
    utility.drop("flow/1.csv", FLOW, log("Big", "2025-08-01", 10))
    days = hours("2025-08-01", 61, step_minutes=24 * 60)
    readings = [("Standby", at, 1000 + 6 * n + n % 3 + 3000 * (n >= 40)) for n, at in enumerate(days)]
    utility.drop("readings/r.csv", "meter_id,timestamp,reading_m3", readings)
    utility.run()
    assert day_m3(utility, "Standby", "2025-09-09") < 10
    utility.drop("flow/2.csv", FLOW, log("Big", "2025-08-11", 51, 40))
    utility.run()
    assert day_m3(utility, "Standby", "2025-09-09") == approx(3007)
    assert differences_from_rebuild(utility.root) == []


def test_a_correction_reaches_the_days_filled_from_it_a_week_later(utility):
    """The day after the log ends is filled with the mean of the seven before it."""
    utility.drop("flow/1.csv", FLOW, log("M", "2025-03-01", 61))  # to 30 April
    utility.drop("flow/2.csv", FLOW, log("M", "2025-05-01", 2))
    utility.run()
    utility.drop("flow/fix.csv", FLOW, log("M", "2025-04-26", 1, 17))
    utility.run()
    assert day_m3(utility, "M", "2025-05-03") == approx((6 * 10 + 17) / 7 * 86.4)
    assert differences_from_rebuild(utility.root) == []


@pytest.mark.parametrize(
    ("path", "header", "rows"),
    [
        ("production/p.csv", "meter_id,month,volume_m3", [("M", "2025-02", 20_000)]),
        ("gaugings/g.csv", "meter_id,date,flow_lps,running_hours", [("M", "2025-02-10", 9, 20)]),
        ("readings/r.csv", "meter_id,timestamp,reading_m3", [("M", "2025-02-01", 0), ("M", "2025-02-20", 15_000)]),
        (
            "decisions/d.csv",
            "subject,decision,valid_from,valid_to",
            [(n, "bad", "2025-03-10", "2025-03-12") for n in "MP"],
        ),
    ],
    ids=["totals", "gaugings", "a register", "decisions"],
)
def test_other_evidence_reaches_a_signal_that_stood_alone_and_leaves_it_again(utility, path, header, rows):
    def days():
        return utility.tables("calc")["calc.meter_days"]

    utility.drop("meters/m.csv", "meter_id,to_zone\nM,Centro\n")
    utility.drop("flow/f.csv", FLOW, log("M", "2025-03-01", 40))
    utility.drop("pressure/p.csv", PRESSURE, log("P", "2025-03-01", 40, 30))
    utility.run()
    alone, marts = days(), utility.tables()
    utility.drop(path, header, rows)
    utility.run()
    assert days() != alone
    assert differences_from_rebuild(utility.root) == []
    utility.run(first=lambda project: forgetting.forget(project, path, undo=False))
    assert (days(), utility.tables()) == (alone, marts)


def test_pressures_that_come_late_show_a_resting_meter_to_be_dead(utility):
    rows = [(name, at, 0 if 10 <= at.day <= 12 else lps) for name, at, lps in log("M", "2025-03-01", 31)]
    utility.drop("meters/m.csv", "meter_id,to_zone\nM,Centro\n")
    utility.drop("flow/f.csv", FLOW, rows)
    utility.drop("pressure/1.csv", PRESSURE, log("P", "2025-03-01", 5, 30))
    utility.run()
    assert day_m3(utility, "M", "2025-03-11") == 0
    utility.drop("pressure/2.csv", PRESSURE, log("P", "2025-03-06", 26, 30))
    utility.run()
    assert day_m3(utility, "M", "2025-03-11") == approx(10 * 86.4)
    assert differences_from_rebuild(utility.root) == []


def test_a_logger_that_falls_dry_is_judged_by_its_neighbour(utility):
    utility.drop("loggers/l.csv", "logger_id,zone_id\nP,Centro\nQ,Centro\n")
    utility.drop("pressure/1.csv", PRESSURE, log("P", "2025-03-01", 40, 30) + log("Q", "2025-03-01", 50, 30))
    utility.run()
    utility.drop("pressure/2.csv", PRESSURE, [(name, at, 0) for name, at, _ in log("P", "2025-04-10", 10)])
    utility.run()
    assert utility.rows("SELECT id, fault FROM quality.faults") == [("P", "off the main")]
    assert differences_from_rebuild(utility.root) == []


def test_a_fault_is_found_in_new_rows_and_goes_when_its_log_is_edited(utility):
    def faults():
        return utility.rows("SELECT fault, started_at::DATE::VARCHAR FROM quality.faults ORDER BY started_at")

    rows = log("M", "2025-03-01", 60)
    utility.drop("flow/f.csv", FLOW, rows[:-24])
    utility.run()
    utility.drop("flow/f.csv", FLOW, [*rows[:-18], ("M", rows[-18][1], 900), *rows[-17:]])
    utility.run()
    assert faults() == [("spike", "2025-04-29")]
    utility.drop("flow/f.csv", FLOW, rows)
    utility.run()
    assert faults() == []


def test_a_long_silence_is_a_gap(utility):
    utility.drop("flow/1.csv", FLOW, log("M", "2025-03-01", 30))
    utility.run()
    utility.drop("flow/2.csv", FLOW, log("M", "2025-05-10", 3))
    utility.run()
    assert utility.rows("SELECT fault, started_at::DATE::VARCHAR FROM quality.faults") == [("gap", "2025-03-31")]
    assert differences_from_rebuild(utility.root) == []


def test_a_corrected_month_reaches_the_twelve_months_that_hold_it(utility):
    months = [f"{2024 + n // 12}-{n % 12 + 1:02}" for n in range(14)]
    utility.drop(
        "production/p.csv", "meter_id,month,volume_m3", [("Centro", m, 3000 + n) for n, m in enumerate(months)]
    )
    utility.drop(
        "billing/b.csv",
        "account_id,zone_id,month,volume_m3",
        [("A", "Centro", m, 2000 + n) for n, m in enumerate(months)],
    )
    utility.run()
    query = "SELECT system_input_m3 FROM marts.rolling_year WHERE zone_id = 'Centro' ORDER BY month"
    before = utility.rows(query)
    utility.drop("production/fix.csv", "meter_id,month,volume_m3", [("Centro", "2024-02", 3501)])
    utility.run()
    assert [now - was for (now,), (was,) in zip(utility.rows(query), before, strict=True)] == approx(
        [0, *[500] * 12, 0]
    )


def test_a_log_that_enters_a_new_month_has_all_of_its_days(utility):
    utility.drop("flow/1.csv", FLOW, log("M", "2025-02-20", 40))  # to 31 March
    utility.run()
    utility.drop("flow/2.csv", FLOW, log("M", "2025-04-01", 1))
    utility.run()
    assert utility.value("SELECT count(*) FROM calc.meter_days WHERE month(day) = 4") == 30


def test_a_file_that_reads_otherwise_changes_its_days(utility):
    utility.drop("flow/1.csv", FLOW, log("M", "2025-03-01", 40))
    utility.run()
    utility.configure('[[sources]]\npattern = "flow/1.csv"\nscale = 2\n')
    utility.run()
    assert day_m3(utility, "M", "2025-03-20") == approx(20 * 86.4)
