"""`forget --erase` leaves none of a file's content in the project."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from aforo._errors import AforoError
from aforo._messages import say
from aforo._pipeline import forgetting, stages
from aforo._pipeline.history import Run, log_run
from aforo._store import publishing
from aforo._store.archive import journal
from aforo._store.archive.originals import Originals
from support import REPO, Utility
from support.small_town import command

from .helper import Store, flow, holding, town_files

SECRET = "QZX7"  # too short for DuckDB to compress out of sight
HEADER = "account_id,zone_id,month,volume_m3\n"
FIRST = f"{HEADER}{SECRET}a,Centro,2025-03,5\nshared,Centro,2025-03,2\n{SECRET}b,Centro,2025-03,{SECRET}\n"
GROWN = f"{FIRST}{SECRET}c,Centro,2025-03,7\n"
LAST = f"{HEADER}{SECRET}a,Centro,2025-03,6\n"


@pytest.fixture(scope="module")
def three_nights(tmp_path_factory):
    """With a rejected row, conflicts and a pruned version."""
    store = Store(tmp_path_factory.mktemp("three-nights"))
    store.drop("billing/a.csv", f"{HEADER}shared,Centro,2025-03,1\n")
    for version in (FIRST, GROWN, LAST):
        store.put("billing/b.csv", version)
    assert {"warehouse/aforo.duckdb", "store/record.duckdb"} < holding(store.root, SECRET)
    return store


@pytest.fixture
def store(three_nights, tmp_path):
    return three_nights.copy_to(tmp_path / "project")


def bills(store):
    return store.rows("SELECT account_id, volume_m3 FROM core.billing ORDER BY ALL")


def assert_erased(store):
    assert not holding(store.root, SECRET)
    assert bills(store) == [("shared", 1)]


def note_erasure(store, name):
    """As a command that is killed once it has written to the journal."""
    with publishing.exclusive(store.project):
        return forgetting.erase(store.project, name)


def test_nothing_is_left_and_nothing_comes_back_while_the_file_lies_there(store):
    project = store.project
    log_run(
        project, Run("2025-03-01T00:00:00+00:00", 1, "failed", message=say("bad {id}", code="bad", id=f"{SECRET}a"))
    )
    orphan = project.original("0" * 64)  # kept by a run that was killed before it could note it
    for leftover in (orphan, orphan.with_suffix(".damaged"), f"{project.warehouse}.wal", f"{project.record}.wal"):
        Path(leftover).parent.mkdir(exist_ok=True)
        Path(leftover).write_text(SECRET)
    erasure = store.erase("b.csv")
    assert (erasure.versions, erasure.in_inbox) == (3, ["inbox/billing/b.csv"])
    assert_erased(store)
    store.check_against_rebuild()

    store.drop("billing/b.csv", LAST)
    assert not store.scan().has_work
    for settings in ('[[sources]]\npattern = "b.csv"\nignore = true', ""):
        store.configure(settings)
        store.scan()
    store.rename("billing/b.csv", "billing/renamed.csv")
    store.drop("billing/copy.csv", GROWN)
    assert not store.load().read
    assert "Not loaded inbox/billing/copy.csv: its content was erased." in store.notices
    assert_erased(store)


def test_undo_says_how_to_load_it_again_and_that_works(store):
    note_erasure(store, "b.csv")
    with pytest.raises(AforoError, match=r"cannot be undone.*put it back"):
        store.forget("b.csv", undo=True)
    store.remove("billing/b.csv")
    store.load()
    store.drop("billing/b.csv", LAST)
    store.forget("b.csv", undo=True)
    assert bills(store) == [(f"{SECRET}a", 6), ("shared", 1)]


def test_an_erased_file_that_is_ignored_or_locked_for_a_while_stays_out(store, monkeypatch):
    store.configure('[[sources]]\npattern = "b.csv"\nignore = true')
    store.erase("b.csv")
    store.configure()
    with monkeypatch.context() as locked:
        locked.setattr("aforo._reading.formats.limits.FILE_BYTES", 1)
        store.drop("billing/b.csv", LAST)
        store.scan()
    store.scan()
    assert not holding(store.root, SECRET)


@pytest.mark.parametrize("name", ["b.csv", "renamed.csv"])
def test_erasing_follows_renames_both_ways_and_reaches_copies(store, name):
    store.rename("billing/b.csv", "billing/renamed.csv")
    store.drop("billing/copy.csv", GROWN[:-20])  # met in mid-copy
    store.scan()
    store.drop("billing/renamed.csv", LAST + f"{SECRET}d,Centro,2025-03,1\n")
    store.drop("billing/copy.csv", GROWN)
    erasure = store.erase(name)
    assert "inbox/billing/copy.csv" in erasure.other_names
    assert not erasure.partly_kept
    assert_erased(store)


def test_a_copy_that_has_since_grown_is_kept_and_named(store):
    store.drop("billing/copy.csv", LAST)
    store.scan()
    store.drop("billing/copy.csv", LAST + "other,Centro,2025-03,3\n")
    assert store.erase("b.csv").partly_kept == ["inbox/billing/copy.csv"]
    assert ("other", 3) in bills(store)


def test_an_empty_file_is_no_copy_and_no_rename(store):
    store.drop("billing/b.csv", "")
    store.scan()
    store.remove("billing/b.csv")
    store.drop("flow/f.csv", "")
    store.scan()
    store.drop("flow/f.csv", flow({1: 1}))
    assert not note_erasure(store, "b.csv").other_names


def test_erasing_a_registers_last_version_brings_no_older_one_back(tmp_path):
    store = Store(tmp_path)
    store.put("zones/z.csv", "zone_id,connections\nOld,1\n")
    for path in ("zones/z.csv", "stray/z.csv"):
        store.drop(path, "zone_id,connections\nNew,1\n")
    store.erase("stray/z.csv")
    assert not store.rows("FROM core.zones")
    assert "Register left: inbox/zones/z.csv" in store.notices[0]


def test_an_old_journal_erases_nothing(store):
    file, before = journal.journal_file(store.project), store.originals()
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:2]))
    with pytest.raises(AforoError, match="nothing was erased"):
        store.erase("b.csv")
    assert store.originals() == before


def test_a_version_outlives_the_original_that_held_it(store):
    with publishing.exclusive(store.project):
        first = journal.arrivals(store.project)[1]
        Originals(store.project).keep_only({first.sha256: first.path})
    assert store.originals() == [FIRST.encode()]


def test_the_next_run_finishes_it(store):
    note_erasure(store, "b.csv")
    assert store.scan().has_work
    store.load()
    assert_erased(store)


KILLED = """
import os, sys
from store.helper import Store
steps = int(sys.argv[2])
def die_at_a_change(event, arguments):
    global steps
    if event in ("os.rename", "os.remove") and os.path.isfile(arguments[0]) and not (steps := steps - 1):
        os._exit(9)
sys.addaudithook(die_at_a_change)
Store.existing(sys.argv[1]).erase("b.csv")
"""


def test_a_kill_before_any_rename_or_deletion_is_made_good(three_nights, tmp_path):
    env = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [str(REPO / "tests"), os.getenv("PYTHONPATH")]))}
    for step in range(1, 100):
        store = three_nights.copy_to(tmp_path / str(step))
        done = subprocess.run([sys.executable, "-c", KILLED, store.root, str(step)], env=env, check=False, timeout=120)
        assert done.returncode in (0, 9)
        if not any(arrival.is_erased for arrival in journal.arrivals(store.project)):
            continue
        if store.scan().has_work:
            store.load()
        assert_erased(store)
        if done.returncode == 0:
            break
    assert 5 < step < 99


@pytest.mark.parametrize("language", ["es", "en"])
def test_the_command_reaches_drafts_and_marts_and_spares_what_was_issued(utility, language):
    utility.configure(f'language = "{language}"')
    for path, (header, rows) in town_files().items():
        utility.drop(path, header, rows)
    utility.run()
    clean = utility.tables()
    utility.drop("billing/secret.csv", GROWN + f"x,{SECRET},2025-03,4\n")
    (utility.root / "sql").mkdir()
    (utility.root / "sql" / "mine.sql").write_text("FROM core.billing")
    (draft,) = utility.run(report=True).reports
    docs = utility.project.reports / "data-docs"
    assert docs.exists()

    (utility.project.inbox / "zones" / "zones.csv").chmod(0o600)
    done = command(utility, "forget", "secret.csv", "--erase", "--no-report")
    assert done.exit_code == 0
    assert all(words in done.output for words in ("secret.csv, in the inbox", "Issued reports", "backups"))
    assert all(name in done.output for name in ("notified.json", "unsent.json", "aforo-*.log"))
    assert done.output.count("Fewer people may now read the warehouse") == 1
    assert not holding(utility.root, SECRET)
    assert not (draft.exists() or docs.exists())
    assert utility.tables() == clean
    assert not (utility.project.store / "editions.jsonl").read_text()
    assert command(utility, "forget", "secret.csv", "--erase", "--undo").exit_code == 2

    issued = {path: path.read_bytes() for path in stages.issue(utility.project)}
    assert command(utility, "forget", "bills.csv", "--erase").exit_code == 0
    assert issued == {path: path.read_bytes() for path in issued}


@pytest.mark.parametrize("version", [1, 2])
def test_a_store_of_an_earlier_format_can_be_erased_from(version, tmp_path):
    shutil.unpack_archive(Path(__file__).parent / "formats" / f"{version}.tar.xz", tmp_path, filter="data")
    town = Utility.existing(tmp_path)
    (wrong,) = (arrival for arrival in journal.arrivals(town.project) if arrival.is_forgotten)
    assert command(town, "forget", "wrong.csv", "--erase").exit_code == 0
    assert not town.project.original(wrong.sha256).exists()
    assert town.value("SELECT sum(nrw_m3) FROM marts.water_balance WHERE zone_id = 'Z'") == pytest.approx(6000)
