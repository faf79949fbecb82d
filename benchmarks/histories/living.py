"""Runs a history, and sets each of its nights against a rebuild."""

import shutil
import tempfile
from pathlib import Path

import duckdb
import polars as pl
from polars.testing import assert_frame_equal

from aforo._pipeline import runner
from aforo._project import Project
from benchmarks.histories.steps import STEPS
from benchmarks.histories.town import Town

NIGHTS = 8
# What a run notes to spare the next one work. It may be more cautious than a rebuild's.
_NOTES = ("calc.flow_histories", "calc.pressure_histories", "calc.customer_histories", "calc.leak_restarts")
_TABLES = """
    SELECT schema_name || '.' || table_name FROM duckdb_tables() WHERE schema_name IN ('core', 'calc', 'marts', 'quality')"""


def _in_order(rows: pl.DataFrame) -> pl.DataFrame:
    """By what is exact first, as the order of a sum may move a figure's last digits."""
    figures = pl.selectors.float()
    return rows.sort(*rows.select(~figures).columns, *(pl.col(name).round(4) for name in rows.select(figures).columns))


def _tables(project: Project) -> dict[str, pl.DataFrame]:
    with duckdb.connect(project.record, read_only=True) as con:
        con.execute("SET TimeZone = 'UTC'")
        found = {
            name: con.sql(f"FROM {name}").pl() for (name,) in con.execute(_TABLES).fetchall() if name not in _NOTES
        }
    # These texts keep each id as it was spelled then.
    found["quality.conflicts"] = found["quality.conflicts"].with_columns(pl.selectors.string().str.to_lowercase())
    return {name: _in_order(rows) for name, rows in found.items()}


def differences_from_rebuild(root: Path) -> list[str]:
    """The rebuild is of a copy, so that the next night goes on from this one."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Project.at(Path(shutil.copytree(root, Path(folder) / root.name)))
        runner.run(copy, report=False, from_scratch=True)
        nightly, rebuilt = _tables(Project.at(root)), _tables(copy)
    found = []
    for name, wanted in rebuilt.items():
        try:
            assert_frame_equal(nightly[name], wanted, rel_tol=1e-6, abs_tol=1e-5)
        except AssertionError as error:
            found.append(f"{name}: {error}")
    return found


def live(root: Path, seed: int, nights: int = NIGHTS) -> list[str]:
    """Gives what first went wrong, and the story that led to it; or nothing. The steps are dealt like cards."""
    town = Town(root, seed)
    deck = [STEPS[place] for _ in range(nights) for place in town.random.permutation(len(STEPS))]
    for night in range(nights + 1):
        for _ in range(town.pick([1, 2, 3]) if night else 0):
            town.act(deck.pop(0))
        town.story.append(f"run {night}")
        outcome = town.run()
        # A run heals a shortcut that fails, and a refused file would try nothing.
        troubles = [
            *filter(None, [outcome.shortcut_failure]),
            *(f"{load.path}: {load.message}" for load in outcome.refused),
        ]
        if troubles := troubles or (differences_from_rebuild(root) if night else []):
            return [*troubles, *town.story]
    return []
