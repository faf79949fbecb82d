"""A growing file is kept once, and each of its versions can still be read."""

from pathlib import Path

import pytest

from aforo._errors import AforoError
from aforo._store import publishing
from aforo._store.archive import journal, pruning
from aforo._store.archive.originals import Originals

from .helper import Store, flow


def log(hours):
    return flow({hour: hour for hour in range(1, hours + 1)}).encode()


@pytest.fixture(scope="module")
def grown(tmp_path_factory):
    """As earlier versions left it: nothing pruned, and one night met in mid-copy."""
    store = Store(tmp_path_factory.mktemp("grown"))
    for version in (log(1), log(2), log(1)[:-9], log(3)):
        store.drop("flow/log.csv", version)
        store.scan()
    assert len(store.originals()) == 4
    return store


@pytest.fixture
def store(grown, tmp_path):
    return grown.copy_to(tmp_path / "project")


def prune(store):
    with publishing.exclusive(store.project):
        pruning.prune(store.project, journal.arrivals(store.project))


def assert_all_can_be_read(store):
    originals = Originals(store.project)
    with publishing.exclusive(store.project):
        for arrival in journal.arrivals(store.project):
            with originals.opened([(arrival.sha256, arrival.path)]):  # which checks the hash
                assert originals.place(arrival.sha256).exists()


def test_only_the_last_is_kept_and_a_rebuild_is_the_same(store):
    store.load()
    assert store.originals() == [log(3)]
    store.drop("flow/copy.csv", log(2))
    store.put("flow/log.csv", log(4))
    assert store.originals() == [log(4)]
    assert_all_can_be_read(store)
    store.check_against_rebuild()


def test_a_pruned_version_stands_in_for_a_later_one_that_is_refused(store):
    store.drop("zones/z.csv", "zone_id,connections\nA,1\n")
    store.scan()
    store.drop("zones/z.csv", b"zone_id,connections\nA,1\n" + b"\0\1\2" * 99 + b"x")
    store.scan()
    prune(store)
    assert len(store.originals()) == 2
    assert store.load().refused
    assert store.rows("SELECT zone_id FROM core.zones") == [("A",)]


def test_a_rebuild_reads_each_pruned_version_of_a_loose_file_that_is_refused_until_a_setting_comes(tmp_path):
    store = Store(tmp_path)
    for hours in (1, 2, 3):
        store.put("log.csv", log(hours).replace(b"flow_lps", b"flow"))
    assert len(store.originals()) == 1
    store.check_against_rebuild()
    store.configure('[[sources]]\npattern = "flow/log.csv"\nunit = "l/s"')
    store.load()
    assert store.flows() == {1: 1, 2: 2, 3: 3}
    store.check_against_rebuild()


def test_a_copy_of_an_early_version_outlives_the_forgotten_or_ignored_log(store):
    prune(store)
    store.drop("flow/copy.csv", log(2))
    store.forget("log.csv")
    assert store.flows() == {1: 1, 2: 2}


def test_a_file_that_is_overwritten_or_padded_keeps_its_versions(store):
    versions = [log(3) + b"\0\0", log(4), flow({9: 9}).encode() * 9]
    for version in versions:
        store.drop("flow/log.csv", version)
        store.scan()
    prune(store)
    assert store.originals() == sorted(versions)


@pytest.mark.parametrize("deleted", [0, 1])
def test_a_stop_while_pruning_loses_nothing(store, deleted, monkeypatch):
    unlink, left = Path.unlink, [deleted]

    def stopping(path, **options):
        if path.parent.parent == store.project.originals and not left[0]:
            raise KeyboardInterrupt
        left[0] -= path.parent.parent == store.project.originals
        unlink(path, **options)

    with monkeypatch.context() as stopped, pytest.raises(KeyboardInterrupt):
        stopped.setattr(Path, "unlink", stopping)
        prune(store)
    assert_all_can_be_read(store)
    store.drop("flow/log.csv", log(5))
    store.scan()
    prune(store)
    assert store.originals() == [log(5)]
    assert_all_can_be_read(store)


def test_damage_is_never_read_and_the_inbox_mends_it(store):
    prune(store)
    (kept,) = store.project.originals.glob("*/*")
    kept.write_bytes(log(3).replace(b",1\n", b",7\n"))
    with pytest.raises(AforoError, match="missing or damaged"):
        assert_all_can_be_read(store)
    store.scan()
    assert_all_can_be_read(store)
    (store.project.originals / "pruned.json").write_text("{")
    with pytest.raises(AforoError, match="is damaged"):
        store.scan()
