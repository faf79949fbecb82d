"""`[resources]` bounds whatever reads the warehouse."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import ValidationError

import aforo
from aforo._settings import Resources
from aforo._store.database import one, open_published
from aforo._store.reader_limits import DEFAULT_MEMORY_MB, LEAST_MEMORY_MB

LIMITS = "SELECT current_setting('memory_limit'), current_setting('threads')"


@pytest.mark.parametrize(
    ("settings", "memory"),
    [
        ("[resources]\nmemory_mb = 300\nthreads = 7", "300.0 MiB"),
        ("resources = { memory_mb = 300, threads = 7 }\nlangauge = 'en'", "300.0 MiB"),
        ("name = no quotes\n[resources] # ours\nmemory_mb = 300\ndask_address = x y\nthreads = 7\n[costs", "300.0 MiB"),
        ("[resources]\nmemory_mb = 'lots'\nthreads = 7", "1.0 GiB"),
    ],
)
def test_readers_are_bounded_whatever_else_is_wrong_in_the_settings(town, settings, memory):
    town.configure(settings)
    assert aforo.query(LIMITS, project=town.root).rows() == [(memory, 7)]


def test_the_defaults_are_those_of_a_run():
    assert Resources().memory_mb == DEFAULT_MEMORY_MB
    Resources(memory_mb=LEAST_MEMORY_MB)
    with pytest.raises(ValidationError):
        Resources(memory_mb=LEAST_MEMORY_MB - 1)


def test_sql_starts_without_the_slow_libraries(published):
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "aforo",
        "sql",
        "FROM marts.zones",
        "--project",
        published.root,
    ]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert not [name for name in ("pydantic", "polars", "pyarrow", "pandas") if f" {name}\n" in imports]


def test_the_place_to_spill_is_private_and_goes(published):
    with open_published(published.project) as con:
        folder = Path(one(con, "SELECT current_setting('temp_directory')"))
        assert os.name == "nt" or folder.stat().st_mode & 0o077 == 0
    assert not folder.exists()


def test_work_beyond_the_limit_spills_or_says_what_to_raise(town):
    town.configure("[resources]\nmemory_mb = 256\nthreads = 1")
    with open_published(town.project) as con:
        con.execute("CREATE TEMPORARY TABLE big AS SELECT md5(range::VARCHAR) FROM range(8000000)")
        assert list(Path(one(con, "SELECT current_setting('temp_directory')")).iterdir())
    with pytest.raises(aforo.AforoError, match="raise memory_mb"):
        aforo.query("SELECT len(list(range)) FROM range(100000000)", project=town.root)
