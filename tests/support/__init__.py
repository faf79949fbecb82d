"""What the tests share: a project to fill and query, and the real data beside the checkout."""

import datetime as dt
import os
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from aforo._pipeline import runner
from aforo._project import Project

REPO = Path(__file__).parents[2]
SHARED = REPO.parent / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the real data sets are not beside the checkout")
AFORO = [sys.executable, "-m", "aforo"]


def hours(start, count, step_minutes=60):
    first = dt.datetime.fromisoformat(start)
    return [first + dt.timedelta(minutes=step_minutes * i) for i in range(count)]


def csv_text(header, rows):
    return "\n".join([header, *(",".join("" if v is None else str(v) for v in row) for row in rows)]) + "\n"


def aforo(*arguments, cwd=None, env=None, timeout=240):
    """The command, as a user runs it."""
    done = subprocess.run(
        [*AFORO, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
        timeout=timeout,
        check=False,
    )
    assert "Traceback" not in done.stdout + done.stderr
    assert "Updating only what had changed failed" not in done.stdout
    return done


class Utility:
    def __init__(self, root, settings="", timezone="America/Mexico_City"):
        self.root = Path(root)
        self.root.mkdir(parents=True, exist_ok=True)
        self.configure(settings, timezone)

    @classmethod
    def existing(cls, root):
        utility = cls.__new__(cls)
        utility.root = Path(root)
        return utility

    @property
    def project(self):
        return Project.at(self.root)

    def configure(self, settings="", timezone="America/Mexico_City"):
        (self.root / "aforo.toml").write_text(f'timezone = "{timezone}"\n{settings}', encoding="utf-8")

    def drop(self, path, content, rows=None):
        """Puts a file in the inbox: bytes, text, a file to copy, or a header and its rows."""
        file = self.root / "inbox" / path
        file.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, Path):
            content = content.read_bytes()
        if rows is not None:
            content = csv_text(content, rows)
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return file

    def run(self, **options):
        outcome = runner.run(self.project, **({"report": False} | options))
        assert not outcome.shortcut_failure  # which the run heals, so that no other assertion would see it
        return outcome

    def rows(self, query, *parameters):
        with duckdb.connect() as con:
            con.execute(f"ATTACH '{self.project.warehouse}' AS w (READ_ONLY); USE w; SET TimeZone = 'UTC'")
            return con.execute(query, parameters).fetchall()

    def value(self, query, *parameters):
        ((value,),) = self.rows(query, *parameters)
        return value

    def warnings(self):
        return {name for (name,) in self.rows("SELECT check_name FROM quality.warnings")}

    def tables(self, *schemas):
        """Every table of the schemas, rounded so that the order of a sum does not show."""
        found = {}
        with duckdb.connect() as con:
            con.execute(f"ATTACH '{self.project.warehouse}' AS w (READ_ONLY); USE w")
            query = "SELECT schema_name || '.' || table_name FROM duckdb_tables() WHERE schema_name IN ?"
            for (name,) in con.execute(query, [list(schemas or ["marts"])]).fetchall():
                rows = con.execute(f"FROM {name}").fetchall()
                rounded = ([float(f"{round(v, 6):.8g}") + 0.0 if isinstance(v, float) else v for v in r] for r in rows)
                found[name] = sorted(map(repr, rounded))
        return found
