"""The judge of `benchmarks/clerks` passes what is right, and fails what is wrong."""

import datetime as dt

import pytest

from benchmarks.clerks import summary
from benchmarks.clerks.desk import Cell, Delivery
from benchmarks.clerks.living import Life, live
from benchmarks.clerks.utility import Utility

TIDY, ALSO_TIDY = 3, 6  # seeds
JANUARY, MARCH = dt.date(2023, 1, 1), dt.date(2023, 3, 1)


@pytest.mark.parametrize("seed", [TIDY, ALSO_TIDY])
def test_a_year_of_files_gives_the_true_ledger(tmp_path, seed):
    record = live(tmp_path / "utility", seed, 12)
    assert (record.crash, record.months) == (None, 12)
    assert record.silent == record.after_answers == record.unlike_afresh == {}


@pytest.fixture
def life(tmp_path):
    life = Life(tmp_path / "utility", TIDY)
    life.live_month()
    assert life.verdict() == ({}, [])
    return life


@pytest.mark.parametrize(
    ("kind", "fault"),
    [
        ("billing", "INSERT INTO core.billing FROM core.billing LIMIT 1"),
        (
            "billing",
            "UPDATE core.billing SET account_id = '0' || account_id WHERE rowid = (SELECT min(rowid) FROM core.billing)",
        ),
        (
            "flow",
            "UPDATE core.flow SET flow_lps = flow_lps + 1 WHERE timestamp = (SELECT min(timestamp) FROM core.flow)",
        ),
        ("flow", "UPDATE core.flow SET meter_id = meter_id || ' enero'"),
        ("production", "UPDATE core.production SET volume_m3 = volume_m3 + 1"),
        ("repairs", "DELETE FROM core.repairs WHERE rowid = (SELECT min(rowid) FROM core.repairs)"),
    ],
)
def test_a_planted_row_is_silently_wrong(life, kind, fault):
    life.product.con.execute(fault)
    life.verdict()
    assert {(cell.kind, cell.month) for cell in life.record.silent} == {(kind, JANUARY)}
    assert not summary.passes([life.record])
    assert "Months silently wrong: 1" in summary.of_all([life.record])


def test_a_question_excuses_only_the_figures_that_its_file_bears_on(life):
    life.product.con.execute("""
        UPDATE core.production SET volume_m3 = 0; DELETE FROM core.repairs;
        UPDATE store.loads SET doubts = 'Is it so?' WHERE kind = 'production'""")
    wrong, questions = life.verdict()
    assert {cell.kind for cell in wrong} == {"production", "repairs"}
    assert [question.file.kind for question in questions] == ["production"]
    assert list(life.record.silent) == [Cell("repairs", "", JANUARY)]


def test_a_load_afresh_is_set_against_the_nights(life):
    life.product.con.execute("DELETE FROM core.repairs")
    life.load_afresh()
    assert list(life.record.unlike_afresh) == [Cell("repairs", "", JANUARY)]


def test_an_answer_that_does_not_help_is_given_once_and_counted(life):
    life.utility.desk.deliver(
        Delivery("billing/vacio.csv", b"Hola\r\n", "billing", "", frozenset([MARCH]), {"unit": "m3"})
    )
    life.live_month()
    life.live_month()
    assert sum("asked" in line and "vacio.csv" in line for line in life.story) == 1
    assert 'pattern = "billing/vacio.csv"\nunit = "m3"' in (life.utility.root / "aforo.toml").read_text()


def test_a_seed_always_gives_the_same_files_and_none_is_lost_before_a_run(tmp_path):
    def files(folder, seed):
        utility, nights = Utility(tmp_path / folder, seed), []
        for month in range(24):
            for step in ("begin_month", "end_month"):
                before = len(utility.desk.delivered)
                for clerk in utility.clerks:
                    getattr(clerk, step)(month)
                nights.append([(file.path, file.sha256) for file in utility.desk.delivered[before:]])
        return nights

    for seed in range(3):
        nights = files(f"first {seed}", seed)
        assert nights == files(f"second {seed}", seed)
        assert all(len(dict(night)) == len(night) for night in nights)


def test_a_year_of_slips_leaves_no_month_wrong_and_asks_little(tmp_path):
    records = [live(tmp_path / str(seed), seed, 12) for seed in (38, 92)]
    told = "\n".join(line for record in records for line in summary.of_one(record, 5))
    assert summary.passes(records), told
    assert not any(record.after_answers for record in records), told
