"""The quality gate, with faults planted between computing and checking."""

import re

import pytest

from aforo._language import speaking, t
from aforo._pipeline import stages
from aforo._quality import expectations
from aforo._quality.gate import GateError, run_gate
from aforo._store import publishing
from aforo._store.database import open_draft
from support import Utility, hours, small_town


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    town = small_town.fill(Utility(tmp_path_factory.mktemp("gate")))
    rows = [(name, t, 10) for name, days in (("fresh", 9), ("stale", 2)) for t in hours("2025-03-01", 24 * days)]
    town.drop("flow/f.csv", "meter_id,timestamp,flow_lps", rows)
    town.run(report=True)
    return town


def test_a_broken_invariant_leaves_the_last_warehouse(town):
    before = town.project.warehouse.read_bytes()
    town.project.root.joinpath("store", "published.json").unlink()

    def damage_then_check(project, *arguments):
        with open_draft(project) as con:
            con.execute("UPDATE marts.water_balance SET real_losses_m3 = real_losses_m3 + 5")
        return stages.check(project, *arguments)

    with pytest.raises(GateError, match="balance_adds_up"):
        town.run(wrap=lambda stage: damage_then_check if stage is stages.check else stage)
    assert town.project.warehouse.read_bytes() == before
    assert "failed" in small_town.command(town, "status").output
    with speaking("es"):
        assert "El control de calidad detuvo la publicación." in small_town.command(town, "status").output


def stopped_by(town, damage):
    def judge_errors(questions):
        return expectations.judge([question for question in questions if question.is_error])

    with publishing.exclusive(town.project):
        publishing.start_draft(town.project, from_record=True)
        with open_draft(town.project) as con, pytest.raises(GateError) as raised:
            run_gate(con.execute(damage), town.project.settings, judge_errors)
    return raised.value


@pytest.mark.parametrize(
    ("damage", "check"),
    [
        ("UPDATE marts.water_balance SET real_losses_m3 = 'NaN' WHERE real_losses_m3 > 0", "balance_adds_up"),
        ("UPDATE core.billing SET volume_m3 = 71 WHERE source_line = 2", "bills_match_source"),
        ("DELETE FROM core.flow WHERE source_line = 2", "core_matches_ledger"),
        ("UPDATE marts.zone_hourly SET inflow_lps = 11 WHERE hour = 3", "hours_add_up"),
        ("INSERT INTO marts.zone_daily FROM marts.zone_daily LIMIT 1", "keys_are_unique"),
        ("UPDATE calc.meter_days SET recorded_m3 = 1 WHERE meter_id = 'Z' AND day(day) = 1", "totals_match_source"),
        ("UPDATE store.loads SET rows_read = rows_read + 1", "values_accounted_for"),
        ("UPDATE marts.conagua_worksheet SET volume_m3 = 0 WHERE line = '33'", "worksheet_matches_iwa"),
        ("UPDATE marts.rolling_year SET system_input_m3 = system_input_m3 - 1", "years_add_up"),
        ("UPDATE marts.rolling_year SET real_losses_m3 = NULL", "years_add_up"),
        ("UPDATE marts.rolling_year SET months = months + 1", "years_add_up"),
        ("DELETE FROM marts.rolling_year", "years_add_up"),
    ],
)
def test_each_invariant_can_fail(town, damage, check):
    error = stopped_by(town, damage)
    assert (error.check, f"({check})" in str(error)) == (check, True)
    with speaking("es"):
        assert not re.findall(r"(?i)\b(?:the|must|in|and|of)\b", t.message(str(error)))


@pytest.mark.parametrize(
    ("damage", "spanish"),
    [
        (
            "INSERT INTO marts.zones FROM marts.zones WHERE zone_id = 'Z'",
            "En marts.zones, zone_id no debe repetirse. Falla en 2 caso(s), el primero en la clave Z (keys_are_unique)",
        ),
        (
            "UPDATE marts.zones SET night_use_code = 'guess' WHERE zone_id = 'Z'",
            "debe ser uno de: declared, per_person, per_connection, summed. Falla en 1 caso(s), el primero en la clave Z, "
            "que tiene 'guess'",
        ),
        ("UPDATE marts.input_quality SET input_code = NULL", "En marts.input_quality, input_code nunca debe ser nulo."),
    ],
)
def test_a_broken_mart_is_told_wholly_in_spanish(town, damage, spanish):
    with speaking("es"):
        assert spanish in t.message(str(stopped_by(town, damage)))


def test_an_implausible_result_is_published_with_a_warning(town):
    assert town.rows("SELECT subject, value FROM quality.warnings WHERE check_name = 'stale_logger'") == [("stale", 7)]
    assert town.value("SELECT passed FROM quality.checks WHERE check_name = 'thin_inflow'") is False
    assert town.value("SELECT bool_and(passed) FROM quality.checks WHERE severity = 'error'") is True
    assert "stale: 7 days" in small_town.command(town, "status").output


def test_data_docs_show_the_checks_and_load_nothing(town):
    page = (town.root / "reports" / "data-docs" / "index.html").read_text(encoding="utf-8")
    assert "stale_logger" in page
    assert "<script" not in page
    assert "default-src 'none'" in page
