"""The faults that `python -m benchmarks.faults` plants must keep up with the code."""

from benchmarks.faults.__main__ import read_faults
from support import REPO


def test_each_fault_has_one_place_to_be_planted():
    places = {fault.name: (REPO / fault.file).read_text(encoding="utf-8").count(fault.old) for fault in read_faults()}
    assert places
    assert {name: count for name, count in places.items() if count != 1} == {}


def test_each_fault_names_tests_that_exist():
    paths = {test.partition("::")[0] for fault in read_faults() for test in fault.tests if test.startswith("tests")}
    assert paths
    assert sorted(path for path in paths if not (REPO / path).exists()) == []
