"""Which bills count. Each is (meter, bill number, volume); each case is an account of its own."""

import pytest

from .helper import Store

CASES = {
    "repeats in one file all count": ([("", "", 5), ("", "", 5)], [], [5, 5]),
    "a number that comes twice counts once": ([("", "F1", 5), ("", "F1", 6)], [], [6]),
    "a meter that comes twice counts once": ([("M", "F1", 5), ("M", "F2", 6)], [], [6]),
    "several meters all count": ([("M", "", 5), ("N", "", 5)], [("O", "", 7)], [5, 5, 7]),
    "a later file replaces all of them": ([("", "", 5), ("", "", 6)], [("", "", 9)], [9]),
    "a re-issue has a new number": ([("", "F1", 5)], [("", "F2", 6)], [6]),
    "the same bills again count once": ([("", "", 5), ("", "", 6)], [("", "", 6), ("", "", 5)], [5, 6]),
    "an export that gains the meter": ([("", "", 5)], [("M", "", 5)], [5]),
    "an export that loses the meter": ([("M", "", 5), ("N", "", 6)], [("", "", 11)], [11]),
    "a credit replaces no bill": ([("", "", 5)], [("", "", -2)], [-2, 5]),
    "a bill replaces no credit": ([("", "", 5), ("", "", -2)], [("", "", 6)], [-2, 6]),
    "the same credit again counts once": ([("", "", -2)], [("", "", -2)], [-2]),
    "numbered credits all count": ([("M", "C1", -1), ("M", "C2", -2)], [("M", "C3", -3)], [-3, -2, -1]),
}


@pytest.fixture(scope="module")
def billed(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("bills"))
    for turn in (0, 1):
        rows = [(name, "Z", "2025-03", *bill) for name, case in CASES.items() for bill in case[turn]]
        store.put(f"billing/{turn}.csv", "account_id,zone_id,month,meter_id,bill_id,volume_m3", rows)
    return store


@pytest.mark.parametrize("case", CASES)
def test_bills(billed, case):
    query = "SELECT list(volume_m3 ORDER BY volume_m3) FROM core.billing WHERE account_id = ?"
    assert billed.value(query, case) == CASES[case][2]


def test_a_rebuild_counts_the_same_bills(billed):
    billed.check_against_rebuild()


def test_forgetting_the_re_issues_brings_back_the_first_bills(billed, tmp_path):
    store = billed.copy_to(tmp_path / "copy")
    store.forget("1.csv")
    assert store.value("SELECT sum(volume_m3) FROM core.billing WHERE account_id LIKE 'an export%'") == 5 + 11
    store.check_against_rebuild()


def test_files_of_one_month_meet_only_in_the_accounts_that_they_share(tmp_path):
    store, header = Store(tmp_path), "account_id,zone_id,month,volume_m3"
    store.drop("billing/1.csv", header, [(name, "Z", "2025-03", 1) for name in "abc"])
    store.put("billing/2.csv", header, [(name, "Z", "2025-03", 2) for name in "de"])
    store.drop("billing/3.csv", header, [(name, "Z", "2025-03", 3) for name in "cf"])
    store.put("billing/4.csv", header, [(name, "Z", "2025-03", 4) for name in "fg"])
    assert store.value("SELECT list(volume_m3 ORDER BY account_id) FROM core.billing") == [1, 1, 3, 2, 2, 4, 4]
    store.check_against_rebuild()


@pytest.mark.parametrize("in_one_run", [False, True])
def test_each_bill_loses_to_the_next_that_differs_however_the_files_came(tmp_path, in_one_run):
    """A credit is matched with the bill that a re-issue replaced, so what was replaced must not depend on the runs."""
    store = Store(tmp_path)
    for turn, (meter, volume_m3) in enumerate([("", 100), ("", 100), ("", 80), ("", 100), ("M", 100), ("", 100)], 1):
        rows = [("A", "Z", "2025-03", meter, volume_m3), (f"B{turn}", "Z", "2025-03", "", 1)]
        store.drop(f"billing/{turn}.csv", "account_id,zone_id,month,meter_id,volume_m3", rows)
        if not in_one_run or turn == 6:
            store.load()
    lost = store.rows("SELECT load_id, kept_load_id, lost_value FROM store.conflicts ORDER BY load_id")
    assert lost == [(1, 3, 100), (3, 4, 80), (4, 5, 100), (5, 6, 100)]
    assert store.rows("SELECT load_id FROM core.billing WHERE account_id = 'A'") == [(6,)]


def test_a_bill_listed_twice_beside_another_is_no_conflict(tmp_path):
    store = Store(tmp_path)
    rows = [("A", "Z", "2025-03", *bill) for bill in (("F1", 10), ("F1", 10), ("F2", 20))]
    store.put("billing/1.csv", "account_id,zone_id,month,bill_id,volume_m3", rows)
    assert store.value("SELECT sum(volume_m3) FROM core.billing") == 30
    assert not store.rows("FROM store.conflicts")
