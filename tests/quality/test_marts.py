"""The marts judged by their declarations, with faults planted in the draft."""

import math
import subprocess
import sys

import pytest

from aforo._quality import expectations, marts
from aforo._quality.gate import GateError, run_gate
from aforo._store import publishing
from aforo._store.database import open_draft
from support import Utility, small_town

FIRST_DAY = "zone_id = 'Z' AND day = '2025-01-01'"
JANUARY = "zone_id = 'Z' AND month = '2025-01-01'"
MARKUP = "<img src=x onerror=alert(1)> $column {{7 * 7}} [a](b)"


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    town = small_town.fill(Utility(tmp_path_factory.mktemp("marts")))
    town.run(report=True)
    return town


def gate(town, damage, docs=None):
    """The checks and the warnings that the gate records after the damage."""
    with publishing.exclusive(town.project):
        publishing.start_draft(town.project, from_record=True)
        with open_draft(town.project) as con:
            con.execute(damage)
            run_gate(con, town.project.settings, lambda asked: expectations.judge(asked, docs), docs is not None)
            warnings = "SELECT subject, zone_id, month::VARCHAR, value FROM quality.warnings WHERE check_name = ?"
            return con.execute("FROM quality.checks").fetchall(), con.execute(warnings, ["out_of_range"]).fetchall()


@pytest.mark.parametrize(
    ("damage", "error"),
    [
        (
            f"INSERT INTO marts.zone_daily FROM marts.zone_daily WHERE {FIRST_DAY}",
            r"marts.zone_daily, zone_id, day must be unique. It fails in 2 .* Z, 2025-01-01 \(keys_are_unique\)",
        ),
        ("INSERT INTO marts.zones FROM marts.zones LIMIT 1", "marts.zones, zone_id must be unique"),
        ("INSERT INTO marts.energy_measures (rank) VALUES (NULL), (NULL)", "marts.energy_measures, rank must be uni"),
        (
            f"UPDATE marts.zone_daily SET day = NULL WHERE {FIRST_DAY}",
            r"marts.zone_daily, day must never be null.*\(required_values_are_present\)",
        ),
        (
            f"UPDATE marts.indicators SET ili_band = 'E' WHERE {JANUARY}",
            r"marts.indicators, ili_band must be one of: A1, .*which has 'E' \(values_are_declared\)",
        ),
    ],
)
def test_a_broken_key_null_or_set_stops_the_publish(town, damage, error):
    with pytest.raises(GateError, match=error):
        gate(town, damage)


def test_a_value_out_of_range_is_the_same_warning_with_and_without_data_docs(town, tmp_path):
    damage = """UPDATE marts.zone_daily SET coverage_pct = [100.0000001, -1e-9, 100.5, -2, 'NaN'::DOUBLE, NULL][day(day)]
        WHERE zone_id = 'Z' AND day <= '2025-01-06'"""
    checks, warnings = gate(town, damage)
    assert warnings == [("marts.zone_daily.coverage_pct", "Z", None, value) for value in (100.5, -2, -math.inf)]
    assert [(row[2], row[4]) for row in checks if row[0] == "out_of_range"] == [(False, 3)]
    assert gate(town, damage, docs=tmp_path) == (checks, warnings)
    assert "3 unexpected values found" in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_sound_marts_pass_and_their_values_are_counted(town):
    names = ["out_of_range", "required_values_are_present", "values_are_declared"]
    query = "SELECT passed, values_checked > 100 FROM quality.checks WHERE check_name IN ?"
    assert town.rows(query, names) == [(True, True)] * 3


def test_a_long_mart_has_only_its_key_checked(town, monkeypatch):
    monkeypatch.setattr(marts, "SMALL_MART_ROWS", 50)
    assert gate(town, f"UPDATE marts.zone_daily SET coverage_pct = 200 WHERE {FIRST_DAY}")[1] == []
    with pytest.raises(GateError, match=r"marts.zone_daily \(zone_id, day\) \(keys_are_unique\)"):
        gate(town, f"INSERT INTO marts.zone_daily FROM marts.zone_daily WHERE {FIRST_DAY}")


def test_data_docs_show_what_was_expected_and_observed_of_each_mart(town):
    page = (town.root / "reports" / "data-docs" / "index.html").read_text(encoding="utf-8")
    section = page.partition('<section id="marts.zone_daily">')[2].partition("</section>")[0]
    for text in (
        "One row per zone and day",
        "zone_id, day must be unique",
        "118 distinct in 118 row(s)",
        "day must never be null",
        "coverage_pct should be from 0 to 100",
        "100 in 118 value(s)",
    ):
        assert text in section
    assert "month (4), year (4)" in page
    assert 'id="marts.pump_audits"' not in page  # it is empty
    assert "://" not in page


def test_data_docs_of_a_stopped_run_show_the_fault_and_escape_it(town, tmp_path):
    damage = f"""UPDATE marts.indicators SET ili_band = '{MARKUP}';
        UPDATE marts.zone_assets SET id = '{MARKUP}', zone_id = 'Z'"""
    with pytest.raises(GateError):
        gate(town, damage, docs=tmp_path)
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "<img" not in page
    assert page.count("&lt;img src=x onerror=alert(1)&gt; &#36;column {{7 * 7}} [a](b)") == 3


def test_the_judge_answers_from_its_own_process(tmp_path):
    script = """if True:
        import pathlib, sys
        from aforo._quality.judge_process import early_judge
        from aforo._quality.questions import Question, Topic
        question = Question("q", Topic("marts.t", ""), "a is there", True, "not null", {"a": ["x", None]})
        with early_judge() as judge:
            assert judge([question], pathlib.Path(sys.argv[1])) == {"q": [1]}
        assert "great_expectations" not in sys.modules"""
    subprocess.run([sys.executable, "-c", script, str(tmp_path)], check=True)
    assert "a is there" in (tmp_path / "index.html").read_text(encoding="utf-8")
