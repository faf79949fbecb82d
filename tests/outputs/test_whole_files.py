"""A full disk or a kill leaves the earlier file, and no file is more readable than it should be."""

import os
import subprocess
import sys
from contextlib import contextmanager

import pytest

from aforo._errors import AforoError
from aforo._store.disk.access import readers_of
from aforo._store.disk.outputs import write_files
from support import REPO, hours
from support.small_town import command

resource = pytest.importorskip("resource", reason="Windows has neither limits on a file's size nor modes")
NETWORK = "[JUNCTIONS]\nJ 0 1\n[RESERVOIRS]\nR 30\n[PIPES]\nP R J 100 100 100\n[OPTIONS]\nUnits LPS\n"
KILLED = """
import os, pathlib, sys
from aforo._store.disk.outputs import replacing
with replacing(pathlib.Path(sys.argv[1])) as draft:
    draft.write_text("half")
    os._exit(9)
"""


@contextmanager
def full_disk(room_bytes):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*") if path.is_file()}


def mode(path):
    return path.stat().st_mode & 0o777


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_a_full_disk_leaves_the_earlier_export(town, suffix):
    (folder := town.root / "exports").mkdir()
    for name in ("marts.water_balance", "dictionary"):
        (folder / f"{name}.{suffix}").write_text("earlier")
    before = contents(folder)
    with full_disk(500):
        result = command(town, "export", "water_balance", "--format", suffix)
    assert f"marts.water_balance.{suffix} was not written. The disk is full" in str(result.exception)
    assert contents(folder) == before


def test_a_full_disk_leaves_no_field_sheet_to_block_the_next_try(town):
    with full_disk(7000):  # room for some of them
        assert "The disk is full" in str(command(town, "plan").exception)
    assert contents(town.root / "field") == {}
    town.project.warehouse.chmod(0o600)
    assert command(town, "plan").exception is None
    assert {mode(path) for path in (town.root / "field").iterdir()} == {0o600}


def test_a_full_disk_leaves_the_earlier_edition_in_place(town):
    command(town, "report", "--format", "xlsx")
    path = town.root / "reports" / "2025-02-es.xlsx"
    path.write_bytes(b"edition 1")
    path.chmod(0o640)
    town.configure('currency = "USD"')
    with full_disk(500):
        assert "The disk is full" in str(command(town, "report", "--format", "xlsx").exception)
    assert contents(path.parent) == {path.name: b"edition 1"}
    assert command(town, "report", "--format", "xlsx").exception is None
    assert contents(path.parent / "superseded") == {"2025-02-es.1.xlsx": b"edition 1"}
    assert mode(path) == mode(path.parent / "superseded" / "2025-02-es.1.xlsx") == 0o640


def test_a_full_disk_leaves_the_earlier_study(town):
    study = REPO / "examples" / "tultepec" / "booster.toml"
    (out := town.root / "study.html").write_text("earlier")
    with full_disk(500):
        assert "The disk is full" in str(command(town, "study", study, "--format", "html", "--out", out).exception)
    assert out.read_text() == "earlier"


def test_a_full_disk_leaves_no_half_model_to_block_the_next_try(utility):
    utility.drop("flow/Town.csv", "timestamp,flow_lps", [(t, 5 + t.hour) for t in hours("2025-03-03", 48)])
    utility.run()
    (model := utility.root / "net.inp").write_text(NETWORK)
    arguments = ("epanet", "patterns", model, "--zone", "Town", "--out", utility.root / "models" / "new.inp")
    with full_disk(len(NETWORK)):  # the model with its pattern is longer
        assert "The disk is full" in str(command(utility, *arguments).exception)
    assert contents(utility.root / "models") == {}
    assert command(utility, *arguments).exception is None


def test_a_kill_leaves_the_earlier_file_and_its_draft_is_cleared_later(tmp_path):
    (path := tmp_path / "table.csv").write_text("earlier")
    subprocess.run([sys.executable, "-c", KILLED, path], check=False)
    assert sorted(contents(tmp_path).values()) == [b"earlier", b"half"]
    write_files({tmp_path / "other.csv": b"new"})
    assert contents(tmp_path) == {"table.csv": b"earlier", "other.csv": b"new"}


@pytest.mark.parametrize(
    ("warehouse", "folder", "earlier", "expected"),
    [
        (0o644, 0o755, 0o600, 0o600),
        (0o644, 0o755, 0o664, 0o664),
        (0o640, 0o755, 0o644, 0o640),
        (0o644, 0o700, 0o644, 0o600),
    ],
)
def test_an_export_keeps_its_mode_within_that_of_the_warehouse(town, warehouse, folder, earlier, expected):
    town.project.warehouse.chmod(warehouse)
    town.project.warehouse.parent.chmod(folder)
    (path := town.root / "marts.zones.csv").touch()
    path.chmod(earlier)
    command(town, "export", "zones", "--out", town.root)
    assert (mode(path), path.stat().st_size > 0) == (expected, True)
    assert mode(town.root / "dictionary.csv") & ~warehouse & 0o044 == 0


def test_a_link_is_followed_and_a_folder_is_named(tmp_path):
    (link := tmp_path / "link.csv").symlink_to(tmp_path / "shared.csv")
    write_files({link: b"new"})
    assert link.is_symlink()
    assert (tmp_path / "shared.csv").read_bytes() == b"new"
    with pytest.raises(AforoError, match="is a folder"):
        write_files({tmp_path: b""})


@pytest.mark.skipif(os.geteuid() != 0, reason="only root may give a file to any group")
def test_a_file_for_one_group_is_not_opened_to_another(tmp_path):
    tmp_path.chmod(0o755)
    (source := tmp_path / "source").touch(0o640)
    os.chown(source, -1, 4321)
    (earlier := tmp_path / "earlier").touch(0o640)
    write_files({tmp_path / "new": b"", earlier: b""}, readers_of(source))
    assert ((tmp_path / "new").stat().st_gid, mode(earlier)) == (4321, 0o600)
