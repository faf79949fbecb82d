"""Files that are overwritten, deleted, copied, renamed, forgotten or caught half-way."""

import gzip
import os
import unicodedata

import pytest

from aforo._errors import AforoError
from aforo._store.archive import originals

from .helper import FLOW, Store, flow

NAMELESS = "timestamp,flow_lps\n2025-03-01 01:00,5\n"
NO_UNIT = "meter_id,timestamp,flow\nM1,2025-03-01 01:00,36\n"
IN_M3H = '[[sources]]\npattern = "flow/a.csv"\nunit = "m3/h"'


def names(loads):
    return [load.path.rpartition("/")[2] for load in loads]


def test_overwritten_and_deleted_exports_lose_no_history(store):
    store.put("flow/a.csv", flow({1: 1, 2: 2, 3: 3}))
    store.put("flow/a.csv", flow({2: 2, 3: 30, 4: 4, 5: "", 6: "broken"}))
    store.remove("flow/a.csv")
    store.load()
    assert store.flows() == {1: 1, 2: 2, 3: 30, 4: 4}
    assert store.rows("SELECT load_id, lost_values, kept_load_id, kept_values FROM store.conflicts") == [
        (1, "3", 2, "30")
    ]
    assert store.rows("SELECT rows_read, rows_loaded, rows_duplicate FROM store.loads WHERE load_id = 2") == [(5, 2, 1)]
    store.check_against_rebuild()


def test_a_small_correction_to_a_large_register_is_not_a_duplicate(store):
    for name, reading in (("a", "123456789.11"), ("b", "123456789.25")):
        store.drop(f"readings/{name}.csv", "meter_id,timestamp,reading_m3", [("M1", "2025-03-01 01:00", reading)])
    store.load()
    assert store.value("SELECT reading_m3 FROM core.readings") == 123456789.25


def test_forgetting_brings_back_what_was_replaced_and_reads_only_that(store):
    store.drop("flow/a.csv", flow({1: 1, 2: 2}))
    store.drop("flow/b.csv", flow({2: 20, 3: 30}))
    store.put("flow/c.csv", flow({9: 9}))
    assert names(store.forget("b.csv").read) == ["a.csv"]
    assert store.flows() == {1: 1, 2: 2, 9: 9}
    assert not store.rows("FROM store.conflicts")
    store.forget("flow/b.csv", undo=True)
    assert store.flows() == {1: 1, 2: 20, 3: 30, 9: 9}


def test_forget_asks_which_file_is_meant(store):
    store.drop("flow/x/a.csv", flow({1: 1}))
    store.drop("flow/y/a.csv", flow({2: 2}))
    with pytest.raises(AforoError, match="Give more of its path"):
        store.forget("a.csv")
    with pytest.raises(AforoError, match="has been in the inbox"):
        store.forget("b.csv")


def test_a_copy_or_a_rename_undoes_no_correction(store):
    store.drop("flow/a.csv", flow({1: 1}))
    store.put("flow/fix.csv", flow({1: 10}))
    store.rename("flow/a.csv", "flow/old/a.csv")
    store.put("flow/z.csv", flow({1: 1}))
    store.rename("flow/old/a.csv", "flow/a.csv")
    store.load()
    assert store.flows() == {1: 10}
    assert store.statuses() == ["loaded", "loaded", "duplicate", "duplicate", "duplicate"]
    store.check_against_rebuild()


def test_forgetting_follows_a_file_through_its_names(store):
    store.put("flow/a.csv", flow({1: 1}))
    store.rename("flow/a.csv", "flow/b.csv")
    store.forget("b.csv")
    assert store.flows() == {}
    store.rename("flow/b.csv", "flow/c.csv")
    store.load()
    assert store.flows() == {}
    store.forget("c.csv", undo=True)
    assert store.flows() == {1: 1}


def test_a_file_renamed_to_its_meter_counts_once(store):
    store.put("flow/download.csv", NAMELESS)
    store.rename("flow/download.csv", "flow/P1.csv")
    store.load()
    assert store.meters() == ["P1"]
    store.put("flow/P1.csv", NAMELESS + "2025-03-01 02:00,6\n")
    assert store.meters() == ["P1"]
    store.check_against_rebuild()


def test_equal_bytes_for_two_meters_are_not_copies(store):
    store.drop("flow/P1/2025-03.csv", NAMELESS)
    store.put("flow/P2/2025-03.csv", NAMELESS)
    assert store.meters() == ["P1", "P2"]


def test_a_growing_log_is_read_once_a_run_and_once_in_a_rebuild(store):
    store.drop("flow/a.csv", flow({0: 0, 1: 1}))
    for last in (1, 2, 3):
        outcome = store.put("flow/log.csv", flow({hour: hour for hour in range(1, last + 1)}))
    assert names(outcome.read) == names(store.load(from_scratch=True).read)[1:] == ["log.csv"]
    assert store.flows() == {0: 0, 1: 1, 2: 2, 3: 3}


@pytest.mark.parametrize("packing", ["plain", "padded", "gzip"])
def test_a_half_copied_file_ends_loaded_once_and_whole(store, packing):
    # With the id last, a cut can invent meter M1 and overwrite its real value.
    whole = b"timestamp,flow_lps,meter_id\n2025-03-01 01:00,125,M12\n"
    whole = gzip.compress(whole) if packing == "gzip" else whole
    store.put("flow/a.csv", flow({1: 7}))
    cuts = range(len(whole) - 1, -1, -1 if packing == "plain" else -9)  # a file for each byte a copy may stop at
    for cut in cuts:
        store.drop(f"flow/cut{cut}.csv", whole[:cut].ljust(len(whole) if packing == "padded" else 0, b"\0"))
    store.load()
    for cut in cuts:
        store.drop(f"flow/cut{cut}.csv", whole)
    store.load()
    assert sorted(store.rows("SELECT meter_id, flow_lps FROM core.flow")) == [("M1", 7), ("M12", 125)]
    assert set(store.statuses()) == {"loaded", "superseded", "duplicate"}
    assert store.statuses().count("loaded") == 2
    assert not store.rows("FROM store.conflicts")


def test_dropping_a_half_copy_keeps_what_another_file_also_said(store):
    whole = "timestamp,flow_lps,meter_id\n2025-03-01 01:00,7,M12\n"
    store.put("flow/a.csv", whole[:-2])
    store.put("flow/b.csv", flow({1: 7}))
    store.put("flow/a.csv", whole)
    assert store.meters() == ["M1", "M12"]


def test_a_changed_time_zone_reads_again_only_what_has_times(store):
    store.drop("billing/bills.csv", "account_id,zone_id,month,volume_m3", [("A", "Z", "2025-03", 5)])
    store.put("flow/a.csv", flow({5: 1}))
    store.remove("flow/a.csv")
    store.configure(timezone="America/Bogota")
    assert names(store.load().read) == ["a.csv"]
    assert store.flows() == {4: 1}


def test_a_refused_file_is_tried_again_and_keeps_its_turn(store):
    store.drop("flow/0.csv", flow({1: 5}))
    store.drop("flow/far.csv", flow({9: 9}))
    assert names(store.put("flow/a.csv", NO_UNIT).refused) == ["a.csv"]
    assert not store.put("flow/b.csv", flow({1: 5, 2: 2})).refused
    store.configure(IN_M3H)
    assert names(store.load().read) == ["0.csv", "a.csv", "b.csv"]
    assert store.flows() == {1: 5, 2: 2, 9: 9}
    store.forget("b.csv")
    assert store.flows() == {1: pytest.approx(10), 9: 9}


def test_a_refused_file_that_was_taken_away_stays_away(store):
    store.put("flow/a.csv", NO_UNIT)
    store.remove("flow/a.csv")
    store.configure(IN_M3H)
    store.load()
    assert store.statuses() == ["removed"]
    store.check_against_rebuild()
    store.put("flow/a.csv", NO_UNIT)
    assert store.flows() == {1: pytest.approx(10)}


def test_history_that_a_setting_makes_unreadable_is_reported_and_comes_back(store):
    store.configure(IN_M3H)
    store.put("flow/a.csv", NO_UNIT)
    store.remove("flow/a.csv")
    store.configure()
    assert names(store.load().refused) == ["a.csv"]
    store.configure(IN_M3H)
    store.load()
    assert store.flows() == {1: pytest.approx(10)}


def test_a_register_is_what_the_inbox_holds_or_its_last_readable_version(store):
    def zones():
        return store.rows("SELECT zone_id, connections FROM core.zones ORDER BY 1")

    store.put("zones/z.csv", "zone_id,connections\nA,1\nB,2\n")
    store.put("zones/z.csv", "zone_id,connections\nA,5\n")
    assert zones() == [("A", 5)]
    assert store.put("zones/z.csv", b"\x00\x01 not a table").refused
    assert zones() == [("A", 5)]
    store.check_against_rebuild()
    store.remove("zones/z.csv")
    assert store.load().changed_kinds == {"zones"}
    assert zones() == []


def test_a_reversed_meter_is_not_a_duplicate(store):
    store.drop("meters/a.csv", "meter_id,from_zone,to_zone\nM1,A,\n")
    store.put("meters/b.csv", "meter_id,from_zone,to_zone\nM1,,A\n")
    assert store.rows("SELECT from_zone, to_zone FROM core.meters") == [(None, "A")]


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 0, 2)])
def test_ids_match_whatever_their_case_spacing_and_order(store, order):
    files = [
        ("flow/a.csv", flow({1: 1, 2: 2}, "pozo 1")),
        ("flow/b.csv", flow({2: 2, 3: 3}, "POZO1")),
        ("meters/m.csv", "meter_id,to_zone\nPozo 1,Centro\n"),
    ]
    for place in order:
        store.put(*files[place])
    assert (store.meters(), store.flows()) == (["Pozo 1"], {1: 1, 2: 2, 3: 3})
    store.remove("meters/m.csv")
    assert "flow" in store.load().changed_kinds
    assert store.meters() == ["POZO1"]


def test_a_file_outside_every_kind_is_refused_until_moved(store):
    assert "no kind's folder" in store.put("old/a.csv", flow({1: 1})).refused[0].message
    store.rename("old/a.csv", "flow/a.csv")
    store.load()
    assert store.statuses() == ["removed", "loaded"]


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids these names")
def test_odd_names_are_only_names(tmp_path):
    store = Store(tmp_path / 'Año [1] o\'Brien "x" {a,b} * k=v %20; DROP TABLE t; --')
    odd = ["'); DROP TABLE core.flow; --", "[ab]*?", 'a"b $1 {0}', "load_id=9/x", "presión"]
    odd.append(unicodedata.normalize("NFD", odd[-1]))
    for hour, name in enumerate(odd):
        store.drop(
            f"flow/{name}.csv", FLOW, [("o'x); --", f"2025-03-01 0{h}:00", 1) for h in (hour, 9)] + [("M", "?", 1)]
        )
    store.put("meters/m.csv", "meter_id,to_zone\nO'X); --,Z\n")
    assert len(store.flows()) == len(list((store.root / "inbox/flow").rglob("*.csv"))) + 1
    store.forget(odd[0] + ".csv")
    assert 0 not in store.flows()


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids this name")
def test_a_question_mark_in_the_project_folder_is_refused(tmp_path):
    with pytest.raises(AforoError, match=r"Take the \? out"):
        Store(tmp_path / "why?").load()


@pytest.mark.parametrize(
    ("earlier", "expected"), [(b"", True), (b"ab", True), (b"ab\0\0", True), (b"a\0c", False), (b"abcde", False)]
)
def test_extends(tmp_path, earlier, expected):
    (tmp_path / "later").write_bytes(b"abcd")
    (tmp_path / "earlier").write_bytes(earlier)
    assert originals.extends(originals.Span(tmp_path / "later"), originals.Span(tmp_path / "earlier")) is expected


def test_registering_a_meter_settles_the_file_that_it_is_in(store):
    store.configure('[[sources]]\npattern = "all.csv"\nunit = "l/s"')
    assert store.put("flow/all.csv", "Time,Pozo 1,Pozo 2,Hospital\n2025-06-13,1,2,3\n").refused
    read = store.put("meters/meters.csv", "meter_id,to_zone\nHospital,Town\n").read
    assert [(load.kind, load.rows_loaded) for load in read] == [("meters", 1), ("flow", 3)]
