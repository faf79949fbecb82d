"""A small draw of the simulated towns, and checks on the simulator itself."""

import numpy as np
import polars as pl
import pytest

from benchmarks.towns import bills, project, samples, summary
from benchmarks.towns.complications import Complication, Recipe, covering, draw
from benchmarks.towns.scoring import score
from benchmarks.towns.truth import MOST_SOURCES, simulate

SMALL_DRAW = covering(10)
EVERYTHING = frozenset(Complication)
# Looser than the benchmark's targets: a meter's error lasts, so one unlucky town misses many months together.
LEAST_BALANCED_PCT, LEAST_HELD_PCT, MOST_MEDIAN_MARGIN_PCT = 90, 80, 12


def test_the_margins_hold_the_truth_in_towns_with_every_complication():
    assert frozenset().union(*(recipe.complications for recipe in SMALL_DRAW)) == EVERYTHING
    towns = list(score(SMALL_DRAW))
    overall, table = summary.summarise(towns), summary.scores(towns)

    assert not [town.failure for town in towns if town.failure]
    assert overall.balanced_pct >= LEAST_BALANCED_PCT, table
    assert overall.held_pct >= LEAST_HELD_PCT, table
    assert overall.median_margin_pct <= MOST_MEDIAN_MARGIN_PCT, table
    assert not any(town.questions for town in summary.tidy(towns))


def test_the_simulated_meters_carry_what_is_used_and_lost():
    for recipe in SMALL_DRAW + draw(12, only=EVERYTHING):
        town = simulate(recipe)
        assert all(meter.flow.min() >= 0 for meter in town.meters)
        assert sum(meter.is_source for meter in town.meters) <= MOST_SOURCES
        for month in town.true_months():
            assert month.input_m3 == pytest.approx(month.use_m3 + month.real_losses_m3)
            assert 0 < month.real_losses_m3 < month.input_m3


def test_simulated_catch_ups_and_rebills_come_to_what_the_meters_showed():
    town = simulate(Recipe(1, frozenset({Complication.MIXED_CYCLES})))
    random, fleet = np.random.default_rng(1), samples.fleet(town)
    by_account = bills.read_meters(town, fleet, is_dated=True)
    shown = town.accounts.use * (1 + fleet.error)
    expected = [shown[account, each[0].start : each[-1].end].sum() for account, each in enumerate(by_account)]

    bills.estimate(random, town, by_account)
    issued = [bill for each in by_account for bill in each]
    issued += bills.misbill(random, town, issued)

    assert any(bill.is_estimated for bill in issued) and any(bill.is_correction for bill in issued)
    totals = np.bincount([bill.account for bill in issued], [bill.volume for bill in issued])
    assert totals == pytest.approx(expected, abs=1)


def test_a_seed_gives_the_same_simulated_files(tmp_path):
    def files(folder):
        project.write(simulate(Recipe(3, EVERYTHING)), folder)
        return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*.csv")}

    assert files(tmp_path / "first") == files(tmp_path / "second")
    truth = pl.read_csv(tmp_path / "first" / "truth.csv")
    assert truth.columns == ["zone", "month", "input_m3", "use_m3", "real_losses_m3"]
