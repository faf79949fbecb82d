"""Damage, newer formats, other processes, full disks and kills."""

import os
import subprocess
import sys
from contextlib import contextmanager

import duckdb
import pytest

from aforo._errors import AforoError, NewerFormatError, TransientError
from aforo._pipeline import stages
from aforo._store import publishing
from aforo._store.archive import journal
from aforo._store.database import open_published
from support import REPO, aforo

from .helper import Store, flow

pytestmark = pytest.mark.skipif(os.name == "nt", reason="uses POSIX signals, limits and renames")

ANALYST = """
import sys, duckdb
con = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read")
for query in sys.stdin:
    print(con.execute(query).fetchall(), flush=True)
"""


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("first-night"))
    store.put("flow/a.csv", flow({1: 1}))
    return store


@pytest.fixture
def store(first_night, tmp_path):
    """One file loaded and since overwritten, so that only the store has its value."""
    store = first_night.copy_to(tmp_path / "project")
    store.drop("flow/a.csv", flow({2: 2}))
    return store


def contents(store):
    project = store.project
    return [file.read_bytes() for file in (project.warehouse, project.record, journal.journal_file(project))]


@contextmanager
def analyst(store, mode):
    """Another process with the warehouse open. It ends by being killed."""
    command = [sys.executable, "-c", ANALYST, store.project.warehouse, mode]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def ask(query):
            print(query, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        try:
            assert ask("SELECT 1") == "[(1,)]"
            yield ask
        finally:
            process.kill()


@pytest.mark.parametrize("damage", ["header", "blocks", "cut", "empty"])
def test_rebuild_mends_a_damaged_record(store, damage):
    whole = store.project.record.read_bytes()
    keep = {"header": 0, "blocks": 3 * 4096, "cut": len(whole) // 2, "empty": 0}[damage]
    store.project.record.write_bytes(whole[:keep].ljust(len(whole) if damage in ("header", "blocks") else 0, b"x"))
    with pytest.raises(AforoError, match="aforo rebuild"):
        store.load()
    assert store.flows() == {1: 1}
    store.load(from_scratch=True)
    assert store.flows() == {1: 1, 2: 2}


def test_a_lost_record_and_warehouse_are_made_again(store):
    store.project.record.unlink()
    store.project.warehouse.unlink()
    store.load()
    assert store.flows() == {1: 1, 2: 2}


def test_a_damaged_original_is_never_read(store):
    (kept,) = store.project.store.glob("originals/*/*")
    kept.write_text(flow({1: 9}))
    with pytest.raises(AforoError, match="missing or damaged"):
        store.load(from_scratch=True)
    assert store.flows() == {1: 1}


@pytest.mark.parametrize(("left", "message"), [(None, "is missing"), ("", "another time"), ("{}\n", "is damaged")])
def test_a_lost_journal_does_not_erase_history(store, left, message):
    file = journal.journal_file(store.project)
    file.unlink() if left is None else file.write_text(left)
    with pytest.raises(AforoError, match=message):
        store.load()
    assert store.flows() == {1: 1}


def test_a_journal_line_cut_short_is_dropped(store):
    with journal.journal_file(store.project).open("a") as file:
        file.write('{"event": "arri')
    store.load()
    assert store.flows() == {1: 1, 2: 2}


@pytest.mark.parametrize("place", ["record", "warehouse"])
def test_a_newer_format_is_refused_and_nothing_changes(store, place):
    with duckdb.connect(getattr(store.project, place)) as con:
        con.execute("UPDATE store.meta SET value = '99' WHERE name = 'format_version'")
    before = contents(store)
    for command in (store.run, lambda: store.run(from_scratch=True), lambda: store.forget("a.csv")):
        with pytest.raises(NewerFormatError):
            command()
    assert contents(store) == before


def test_a_second_run_is_told_to_wait(store):
    with publishing.exclusive(store.project):
        store.project.draft.touch()
        done = aforo("run", "--project", store.root)
        with pytest.raises(TransientError):
            store.run()
        assert store.project.draft.exists()
    assert done.returncode == 1
    assert "Wait for it" in done.stderr


def test_a_reader_keeps_its_snapshot_and_blocks_nothing(store):
    with analyst(store, "read") as ask:
        store.load()
        assert store.flows() == {1: 1, 2: 2}
        assert ask("SELECT count(*) FROM core.flow") == "[(1,)]"


@pytest.mark.parametrize("writes_before", [True, False])
def test_a_killed_writer_leaves_no_mark(store, writes_before):
    with analyst(store, "write") as ask:
        if writes_before:
            assert ask("UPDATE core.flow SET flow_lps = 77") == "[(1,)]"
        store.load()
        assert store.flows() == {1: 1, 2: 2}
        assert ask("UPDATE core.flow SET flow_lps = 99") == "[(1,)]"
    with open_published(store.project) as con:
        assert con.execute("SELECT sum(flow_lps) FROM core.flow").fetchall() == [(3,)]
    with publishing.exclusive(store.project):
        # A log that was open before the publish is gone with the old file; a new one calls for publishing again.
        assert stages.scan(store.project).has_work is not writes_before
    store.load()
    assert store.flows() == {1: 1, 2: 2}
    assert os.listdir(store.project.warehouse.parent) == ["aforo.duckdb"]  # noqa: PTH208


FULL_DISK = """
import resource, sys
from aforo._errors import AforoError
from store.helper import Store
store = Store(sys.argv[1])
before = store.project.warehouse.read_bytes()
for limit in (10, 150, 1000, len(before) // 2, len(before), len(before) + 2**18):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    try:
        store.load()
    except AforoError as error:
        print(limit, error)
        assert store.project.warehouse.read_bytes() == before
    else:
        break
"""


def test_a_full_disk_leaves_the_last_warehouse_whole(store):
    search_path = os.pathsep.join(filter(None, [str(REPO / "tests"), os.environ.get("PYTHONPATH")]))
    command, env = [sys.executable, "-B", "-c", FULL_DISK, store.root], os.environ | {"PYTHONPATH": search_path}
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=240, check=False)
    assert done.returncode == 0, done.stderr
    assert len(done.stdout.splitlines()) >= 5
    assert all("free" in line.lower() for line in done.stdout.splitlines()), done.stdout
    store.load()
    assert store.flows() == {1: 1, 2: 2}


def test_a_stop_between_the_two_renames_is_finished_by_the_next_run(store):
    project = store.project
    old = project.warehouse.read_bytes()
    store.load()
    project.warehouse.write_bytes(old)
    with publishing.exclusive(project):
        assert stages.scan(project).has_work
    assert not store.load().read
    assert store.flows() == {1: 1, 2: 2}


def test_real_kills_lose_nothing():
    command = [sys.executable, REPO / "benchmarks" / "kills.py", "--kills", "2", "--chain", "1"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    assert done.returncode == 0, done.stderr
    assert "2 kills" in done.stdout
