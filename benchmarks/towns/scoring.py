"""Runs Aforo on towns, and sets each month's balance beside the truth."""

import multiprocessing
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from aforo._pipeline import readers, stages
from aforo._project import Project
from aforo._store import publishing
from aforo._store.database import open_draft

from .complications import Recipe
from .project import write
from .truth import TrueMonth, simulate

Balances = dict[tuple[str, str], tuple[float | None, float | None]]

BALANCES = "SELECT zone_id, strftime(month, '%Y-%m'), real_losses_m3, real_losses_margin_m3 FROM marts.water_balance"
HAS_QUESTIONS = "FROM information_schema.tables WHERE table_schema = 'quality' AND table_name = 'questions'"


@dataclass(frozen=True)
class ScoredMonth:
    truth: TrueMonth
    estimate_m3: float | None = None
    margin_m3: float | None = None

    @property
    def holds(self) -> bool:
        if self.estimate_m3 is None or self.margin_m3 is None:
            return False
        return abs(self.estimate_m3 - self.truth.real_losses_m3) <= self.margin_m3


@dataclass(frozen=True)
class ScoredTown:
    recipe: Recipe
    months: list[ScoredMonth]
    questions: int | None  # None if Aforo has no such table
    failure: str | None


def score(recipes: Sequence[Recipe], jobs: int = 1, keep: Path | None = None) -> Iterator[ScoredTown]:
    """With `keep`, each town's project stays there, named by its seed."""
    if jobs == 1:
        yield from (score_town(recipe, keep) for recipe in recipes)
        return
    # Polars and DuckDB have threads, which a fork would not carry over.
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(partial(score_town, keep=keep), recipes)


def score_town(recipe: Recipe, keep: Path | None = None) -> ScoredTown:
    town, failure = simulate(recipe), None
    if keep:
        write(town, kept_folder(keep, recipe))
    with tempfile.TemporaryDirectory() as folder:
        write(town, Path(folder))
        try:
            with publishing.exclusive(project := Project.at(folder)):
                balances, questions = _run(project)
        except Exception as error:  # a town that breaks Aforo has no balance, and the others still count
            balances, questions, failure = {}, None, f"{type(error).__name__}: {error}"
    months = [ScoredMonth(true, *balances.get((true.zone, true.month), ())) for true in town.true_months()]
    return ScoredTown(recipe, months, questions, failure)


def kept_folder(keep: Path, recipe: Recipe) -> Path:
    return keep / f"town-{recipe.seed}"


def _run(project: Project) -> tuple[Balances, int | None]:
    """A run as far as its draft: no quality gate, no publishing and no report."""
    plan = stages.scan(project)
    with readers.for_project(project, _quietly) as read_all:
        loaded = stages.load(project, plan, read_all)
    stages.compute(project, loaded, _quietly)
    with open_draft(project) as con:
        balances = {(zone, month): (m3, margin) for zone, month, m3, margin in con.sql(BALANCES).fetchall()}
        return balances, len(con.sql("FROM quality.questions")) if con.sql(HAS_QUESTIONS).fetchall() else None


def _quietly(_: str) -> None:
    pass
