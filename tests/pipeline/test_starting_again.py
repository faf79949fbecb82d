"""What a run does when a shortcut fails, and when the code has changed."""

import os
import shutil
import subprocess
import tempfile

import pytest

from aforo._engine import builder
from aforo._pipeline import notices, runner, stages
from aforo._quality.gate import GateError
from aforo._store.loads import loading
from aforo.warehouse.inflow import _flows
from support import AFORO, REPO, hours

FLOW = "meter_id,timestamp,flow_lps"
BILLS = "account_id,zone_id,month,volume_m3"


@pytest.fixture
def second_night(utility):
    rows = [("M", at, 10 + at.hour / 10) for at in hours("2025-03-01", 24 * 41)]
    utility.drop("flow/1.csv", FLOW, rows[:-24])
    utility.drop("billing/1.csv", BILLS, [("A", "M", "2025-03", 20_000)])
    utility.run()
    utility.drop("flow/2.csv", FLOW, rows[-24:])
    utility.drop("billing/2.csv", BILLS, [("B", "M", "2025-03", 1_000)])
    return utility


def crash(*_):
    raise OSError("a secret cell")


def leave_the_years_stale(con, settings, model, *rest, truly=builder._bring_up_to_date):
    if model.tables[0].name != "marts.rolling_year":
        truly(con, settings, model, *rest)


@pytest.mark.parametrize(
    ("owner", "name", "fault", "told"),
    [
        (_flows, "reopen", crash, "OSError"),
        (loading, "note_changes", crash, "OSError"),
        (builder, "_bring_up_to_date", leave_the_years_stale, "years_add_up"),
    ],
    ids=["a crash in computing", "a crash in loading", "a stale year"],
)
def test_a_night_whose_shortcut_fails_goes_the_whole_way_and_says_so(
    second_night, monkeypatch, tmp_path, owner, name, fault, told
):
    monkeypatch.setattr(owner, name, fault)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    outcome = runner.run(second_night.project, report=False)
    assert outcome.is_published
    assert f"({told})" in outcome.shortcut_failure
    assert "secret" not in outcome.shortcut_failure
    (log,) = tmp_path.glob("aforo-*.log")
    assert str(log) in outcome.shortcut_failure
    assert told in log.read_text(encoding="utf-8")
    assert outcome.shortcut_failure in outcome.problems
    assert [notice.body for notice in notices.of_outcome(outcome, None)] == [outcome.shortcut_failure]
    last = second_night.rows("SELECT outcome, message FROM ops.runs ORDER BY started_at")[-1]
    assert last == ("published", outcome.shortcut_failure)
    assert second_night.rows("SELECT count(*), count(DISTINCT day) FROM marts.meter_daily") == [(41, 41)]
    assert second_night.value("SELECT max(billed_metered_m3) FROM marts.rolling_year") == 21_000


def test_a_fault_that_a_rebuild_meets_too_publishes_nothing(second_night, monkeypatch):
    def stop(*_):
        raise GateError("stopped")

    monkeypatch.setattr(stages, "check", stop)
    with pytest.raises(GateError):
        runner.run(second_night.project, report=False)
    assert second_night.value("SELECT count(*) FROM marts.meter_daily") == 40


def test_a_mended_reader_reaches_the_files_already_loaded(utility, tmp_path):
    """In a copy of the code, -777 becomes a code for a missing value. No file changes, and no version is raised."""
    code = tmp_path / "code" / "aforo"
    for source, target in (("src/aforo", ""), ("schemas", "schemas"), ("warehouse", "warehouse")):
        shutil.copytree(REPO / source, code / target, ignore=shutil.ignore_patterns("__pycache__"), dirs_exist_ok=True)
    (file,) = [file for file in (code / "_reading").rglob("*.py") if "-6999" in file.read_text(encoding="utf-8")]
    file.write_text(file.read_text(encoding="utf-8").replace("-6999", "-777, -6999"), encoding="utf-8")
    rows = [("M", at, -777 if place == 30 else 10) for place, at in enumerate(hours("2025-03-01", 72))]
    utility.drop("flow/f.csv", FLOW, rows)
    utility.run()
    assert utility.value("SELECT min(flow_lps) FROM core.flow") == -777
    command = [*AFORO, "run", "--no-report", "--project", utility.root]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": str(code.parent)}, check=True, capture_output=True)
    assert utility.rows("SELECT count(*), min(flow_lps) FROM core.flow") == [(71, 10)]
