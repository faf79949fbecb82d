"""Copies are no more readable than their source."""

import os
import stat

import pytest

from aforo._pipeline import stages
from aforo._store import publishing
from aforo._store.disk import access
from support import Utility

from .helper import flow, town_files

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")
as_root = pytest.mark.skipif(os.name == "nt" or os.geteuid() != 0, reason="only root may give a file to any group")


@pytest.fixture(autouse=True)
def _open_umask():
    before = os.umask(0)
    yield
    os.umask(before)


def rights(path):
    return stat.S_IMODE(path.stat().st_mode), path.stat().st_gid


def open_files(store, bits=0o077):
    files = (file for name in ("store", "warehouse", "reports") for file in (store.root / name).rglob("*"))
    return [file.name for file in files if file.is_file() and file.stat().st_mode & bits]


@pytest.mark.parametrize("closed", ["inbox/flow/a.csv", "inbox"])
def test_a_closed_source_gives_closed_copies(store, closed, monkeypatch):
    store.drop("flow/a.csv", flow({1: 1}))
    (store.root / closed).chmod(0o700)
    seen, sync = [], publishing.sync

    def look(path):
        seen.append((rights(store.project.scratch)[0], rights(store.project.warehouse.with_name(".next.tmp"))[0]))
        sync(path)

    monkeypatch.setattr(publishing, "sync", look)
    store.load()
    assert set(seen) == {(0o700, 0o600)}
    assert not open_files(store)


def test_a_source_closed_later_closes_its_copies_for_good_until_the_warehouse_is_given_a_mode(store):
    store.put("flow/a.csv", flow({1: 1}))
    file = store.drop("flow/a.csv", flow({2: 2}))
    store.scan()
    assert rights(store.project.warehouse)[0] == 0o666
    (store.project.store / "access.json").unlink()  # as earlier versions left it
    file.chmod(0o600)
    assert "Fewer people" in store.scan().notices[0]
    assert not open_files(store)

    file.unlink()
    store.project.warehouse.unlink()
    store.put("flow/b.csv", flow({3: 3}))
    assert not open_files(store)

    store.project.warehouse.chmod(0o444)
    store.drop("flow/c.csv", flow({4: 4})).chmod(0o600)
    store.load()
    assert open_files(store) == ["aforo.duckdb"]
    assert rights(store.project.warehouse)[0] == 0o444


def test_closing_the_store_by_hand_leaves_the_warehouse_open(store):
    store.put("flow/a.csv", flow({1: 1}))
    for path in (store.project.store, *store.project.store.iterdir()):
        path.chmod(0o700)
    assert not store.scan().notices
    assert rights(store.project.warehouse)[0] == 0o666


@as_root
def test_a_group_passes_to_the_copies_and_a_chosen_one_survives(store):
    file = store.drop("flow/a.csv", flow({1: 1}))
    os.chown(file, -1, 4001)
    file.chmod(0o640)
    store.put("flow/open.csv", flow({2: 2}))
    assert rights(store.project.warehouse) == rights(store.project.record) == (0o640, 4001)

    os.chown(store.project.warehouse, -1, 4003)
    other = store.drop("flow/b.csv", flow({3: 3}))
    os.chown(other, -1, 4002)
    other.chmod(0o640)
    store.load()
    assert rights(store.project.warehouse) == (0o640, 4003)
    assert rights(store.project.record)[0] == 0o600


def test_a_group_that_cannot_be_given_gets_no_stand_in(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "chown", refuse)
    access.create(tmp_path / "a", access.Readers(group=4001))
    (tmp_path / "model").touch(0o640)
    (tmp_path / "b").touch(0o600)
    access.copy_rights(tmp_path / "model", tmp_path / "b")
    assert rights(tmp_path / "a")[0] == rights(tmp_path / "b")[0] == 0o600


def test_a_linked_file_is_as_closed_as_the_folder_that_it_is_really_in(store, tmp_path):
    (tmp_path / "private").mkdir(0o700)
    file = store.drop("flow/a.csv", flow({1: 1}))
    file.symlink_to(file.rename(tmp_path / "private" / "a.csv"))
    store.scan()
    assert not open_files(store)


def test_reports_and_logs_are_closed_too(tmp_path):
    town = Utility(tmp_path / "town")
    for path, (header, rows) in town_files().items():
        town.drop(path, header, rows).chmod(0o600)
    assert town.run(report=True).reports
    assert stages.issue(town.project)
    assert not open_files(town)
