"""An inbox that is out of reach must not pass for one that was cleared."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

from aforo._errors import AforoError
from aforo._store.archive import journal
from aforo._store.inbox import listing
from support import Utility
from support.small_town import command

from .helper import Store, flow

pytestmark = pytest.mark.skipif(os.name == "nt", reason="uses links")
NOBODY = 65534
ZONES = "zone_id,connections\nA,1\n"


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("first-night"))
    store.drop("zones/z.csv", ZONES)
    store.drop("medidores.csv", "meter_id,from_zone,to_zone\nM1,,A\n")
    store.drop("decisions/d.csv", "subject,decision,from,to\nM1,note,2025-03-01,2025-03-02\n")
    store.put("flow/a.csv", flow({1: 1}))
    assert store.statuses() == ["loaded"] * 4
    return store


@pytest.fixture
def store(first_night, tmp_path):
    return first_night.copy_to(tmp_path / "project")


def link(store, folder):
    """Moves a folder to a share, and gives its place there."""
    share = store.root.parent / "share"
    (store.root / folder).rename(share)
    (store.root / folder).symlink_to(share)
    assert not store.scan().notices
    return share


def assert_stops(store, *names):
    before = journal.journal_file(store.project).read_bytes()
    for _ in range(2):
        with pytest.raises(AforoError, match="aforo accept-empty") as stop:
            store.scan()
    assert all(name in str(stop.value) for name in names)
    assert journal.journal_file(store.project).read_bytes() == before


def deny(monkeypatch, folder):
    """Root may read anything, so the system's refusal is played."""
    iterdir = Path.iterdir

    def refusing(path):
        if path == folder:
            raise PermissionError(13, "Permission denied", str(path))
        return iterdir(path)

    monkeypatch.setattr(Path, "iterdir", refusing)


@pytest.mark.parametrize("leftovers", [[], ["zones", "flow", "decisions", "lost+found"]])
def test_an_empty_inbox_stops_the_run_and_its_return_changes_nothing(store, leftovers):
    inbox = store.project.inbox
    away = inbox.rename(store.root / "away")
    for folder in ("", *leftovers):
        (inbox / folder).mkdir()
    assert_stops(store, "zones/z.csv", "medidores.csv", "decisions/d.csv")
    shutil.rmtree(inbox)
    away.rename(inbox)
    assert [arrival.in_inbox for arrival in store.scan().arrivals] == [True] * 4


def test_a_loose_register_is_guarded_even_with_no_database_to_name_its_kind(store):
    shutil.rmtree(store.project.inbox)
    store.project.inbox.mkdir()
    store.project.record.unlink()
    store.project.warehouse.unlink()
    assert_stops(store, "medidores.csv")


@pytest.mark.parametrize("fault", ["dangling", "empty", "unreadable", "unlinked"])
def test_a_linked_folder_that_is_out_of_reach_stops_the_run(store, fault, monkeypatch):
    share = link(store, "inbox/decisions")
    store.drop("flow/new.csv", flow({2: 2}))
    if fault == "dangling":
        shutil.rmtree(share)
    elif fault == "empty":
        (share / "d.csv").unlink()
    elif fault == "unlinked":
        (store.project.inbox / "decisions").unlink()
    else:
        deny(monkeypatch, store.project.inbox / "decisions")
    assert_stops(store, "decisions/d.csv")


def test_a_register_that_is_itself_a_dangling_link_stops_the_run(store):
    link(store, "inbox/zones/z.csv").unlink()
    assert_stops(store, "zones/z.csv")


def test_a_folder_that_gives_way_to_an_empty_one_stops_the_run(store):
    store.scan()
    (store.project.inbox / "zones").rename(store.root / "unmounted")
    (store.project.inbox / "zones").mkdir()
    assert_stops(store, "zones/z.csv")


def test_a_file_written_to_a_bare_mount_point_does_not_hide_the_outage(store, monkeypatch):
    with monkeypatch.context() as mounted:
        folder = listing.Folder
        mounted.setattr(listing, "Folder", lambda is_link, _, inode: folder(is_link, True, inode))
        store.scan()
    store.remove("zones/z.csv")
    store.drop("zones/other.csv", "zone_id,connections\nB,1\n")
    assert_stops(store, "zones/z.csv")


def test_saying_that_it_is_meant_lets_the_registers_go_and_names_them(store):
    shutil.rmtree(link(store, "inbox/zones"))
    store.accept_empty()
    assert "Register left: inbox/zones/z.csv. Its rows are no longer in core.zones." in store.notices
    assert not store.rows("FROM core.zones")
    assert not store.scan().has_work


def test_a_register_deleted_or_moved_away_is_named_even_after_a_run_that_failed(store):
    store.scan()
    store.remove("medidores.csv")
    store.rename("zones/z.csv", "old/z.csv")
    store.rename("decisions/d.csv", "decisions/2025.csv")
    store.scan()
    store.load(from_scratch=True)
    assert [line.split()[:3] for line in store.notices] == [
        ["Register", "left:", "inbox/medidores.csv."],
        ["Register", "moved:", "inbox/zones/z.csv"],
    ]
    assert not store.scan().notices


def test_an_unreadable_folder_is_reported_and_keeps_its_files_while_the_rest_loads(store, monkeypatch):
    deny(monkeypatch, store.project.inbox / "zones")
    store.put("flow/b.csv", flow({2: 2}))
    assert "inbox/zones (Permission denied)" in store.notices[0]
    assert (store.flows(), store.value("SELECT zone_id FROM core.zones")) == ({1: 1, 2: 2}, "A")
    store.configure('[[sources]]\npattern = "zones/*"\nignore = true')
    assert not store.scan().notices


@pytest.mark.parametrize("mode", [0o000, 0o444])
def test_folders_that_the_system_really_refuses(first_night, mode):
    with tempfile.TemporaryDirectory() as folder:  # pytest's own is closed to other users
        store, user = first_night.copy_to(Path(folder)), os.geteuid()
        (store.project.inbox / "lost+found").mkdir(0)
        store.drop("flow/b.csv", flow({2: 2}))
        (store.project.inbox / "zones").chmod(mode)
        if user == 0:
            for path in (store.root, *store.root.rglob("*")):
                os.chown(path, NOBODY, -1)
            os.seteuid(NOBODY)
        try:
            plan = store.scan()
        finally:
            os.seteuid(user)
    assert [arrival.in_inbox for arrival in plan.arrivals] == [True] * 5
    assert ["lost+found" in line for line in plan.notices] == [True, False]


def test_a_share_with_no_register_stops_nothing_and_brings_no_forgotten_file_back(store):
    share = link(store, "inbox/flow")
    store.forget("a.csv")
    (share / "a.csv").rename(store.root / "a.csv")
    store.scan()
    (store.root / "a.csv").rename(share / "a.csv")
    assert not store.scan().has_work


def test_the_commands(store):
    town = Utility.existing(store.root)
    shutil.rmtree(store.project.inbox)
    store.project.inbox.mkdir()
    assert command(town, "run", "--no-report").exit_code == 1
    done = command(town, "accept-empty", "--no-report")
    assert (done.exit_code, done.output.count("Register left")) == (0, 3)
