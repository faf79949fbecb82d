"""What the marts must not notice."""

import random
import shutil

import pytest

from aforo._pipeline import forgetting
from support import Utility

from .helper import town_files


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    town = Utility(tmp_path_factory.mktemp("town"))
    for path, (header, rows) in town_files().items():
        town.drop(path, header, rows)
    town.run()
    assert town.value("SELECT count(real_losses_m3) FROM marts.water_balance") >= 2
    return town


def test_a_second_run_changes_nothing(town):
    before = town.project.warehouse.read_bytes()
    for file in town.project.inbox.rglob("*.csv"):
        file.touch()
    assert not town.run().is_published
    assert town.project.warehouse.read_bytes() == before


def test_reordering_splitting_and_loading_twice_change_no_mart(town, utility):
    chance, pieces = random.Random(1), []
    for path, (header, rows) in town_files().items():
        chance.shuffle(rows)
        cut = chance.randrange(1, len(rows))
        parts = (rows[:cut], rows[cut:], chance.sample(rows, len(rows)))
        pieces += [
            (path.replace(".csv", f"-{name}.csv"), header, part) for name, part in zip("abc", parts, strict=True)
        ]
    chance.shuffle(pieces)
    for night in (pieces[:6], pieces[6:]):
        for piece in night:
            utility.drop(*piece)
        utility.run()
    assert utility.tables() == town.tables()
    assert not utility.rows("FROM quality.conflicts")


def test_forgetting_a_correction_restores_every_mart(town, utility):
    shutil.copytree(town.root, utility.root, dirs_exist_ok=True)
    header, rows = town_files()["flow/flow.csv"]
    utility.drop("flow/wrong.csv", header, [(meter, stamp, 2 * value) for meter, stamp, value in rows[:99]])
    utility.run()
    assert utility.tables() != town.tables()
    utility.run(first=lambda project: forgetting.forget(project, "wrong.csv", undo=False))
    assert utility.tables() == town.tables()
