"""Projects stored by earlier versions open whole. Each archive is one format, and is never made again."""

import shutil
from pathlib import Path

import pytest

from aforo._store.database import FORMAT_VERSION
from support import Utility
from support.small_town import command

ARCHIVES = sorted((Path(__file__).parent / "formats").glob("*.tar.xz"))
BALANCE = "SELECT month(month), system_input_m3, nrw_m3 FROM marts.water_balance WHERE zone_id = 'Z' ORDER BY month"


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda archive: archive.name)
def test_a_stored_project_is_explained_and_reported_before_any_run(archive, tmp_path):
    shutil.unpack_archive(archive, tmp_path, filter="data")
    town = Utility.existing(tmp_path)
    town.drop("billing/late.csv", "account_id,zone_id,month,volume_m3\nlate,Z,2025-02,450\n")
    assert command(town, "status").exit_code == 0
    assert "apparent: 3,000" in command(town, "explain", "Z", "2025-02").output
    assert command(town, "report", "--month", "2025-01").exit_code == 0


def test_each_format_has_an_archive():
    assert [archive.name for archive in ARCHIVES] == [f"{number + 1}.tar.xz" for number in range(FORMAT_VERSION)]


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda archive: archive.name)
def test_a_stored_project_opens_and_takes_new_data(archive, tmp_path):
    """It holds the small town with February issued, its production file deleted, and a wrong one forgotten."""
    shutil.unpack_archive(archive, tmp_path, filter="data")
    town = Utility.existing(tmp_path)
    assert command(town, "sql", BALANCE, "--format", "csv").output.split()[1:] == [
        "1,10000.0,3000.0",
        "2,10000.0,3000.0",
    ]

    town.drop("billing/late.csv", "account_id,zone_id,month,volume_m3\nlate,Z,2025-02,450\n")
    town.run()
    assert town.rows(BALANCE) == [pytest.approx(row) for row in ((1, 10_000, 3000), (2, 10_000, 2550))]
    assert town.value("SELECT status FROM quality.files WHERE path LIKE '%wrong.csv'") == "forgotten"
    assert town.value("SELECT count(*) FROM ops.runs") == 3
    command(town, "report", "--month", "2025-02")
    assert "Edición 2" in (tmp_path / "reports" / "2025-02-es.html").read_text(encoding="utf-8")


def test_stored_bills_are_read_again_for_a_column_that_their_format_ignored(tmp_path):
    """Homes use 20 m³ a day of the 30 supplied. May's bills are guesses, and the inbox is empty."""
    shutil.unpack_archive(Path(__file__).parent / "estimated_bills_format_1.tar.xz", tmp_path, filter="data")
    town = Utility.existing(tmp_path)
    town.project.inbox.mkdir()
    town.run()
    assert town.value("SELECT count(*) FROM core.billing WHERE estimated") == 20
    assert town.rows(BALANCE) == [pytest.approx(row) for row in ((4, 900, 300), (5, 930, 310), (6, 900, 300))]
