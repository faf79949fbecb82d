"""Fills the ranked energy measures, and the comparison of design options over their life."""

from dataclasses import asdict

import polars as pl

from aforo._marts.electricity import TariffBook
from aforo._marts.measures import at_pumps, at_services
from aforo._marts.measures.life_cycle import compare_options
from aforo._marts.measures.ranking import Sites, ranked
from aforo._settings import Settings
from aforo._store.database import Connection, one
from aforo._store.ledger import insert


def fill(con: Connection, settings: Settings) -> None:
    if not one(
        con,
        "SELECT EXISTS (FROM core.pump_tests) OR EXISTS (FROM core.electricity) OR EXISTS (FROM core.design_options)",
    ):
        return
    sites, book = Sites(con, settings), TariffBook(con)
    candidates = [*at_pumps.candidates(con, sites), *at_services.candidates(con, sites, book)]
    rows = [asdict(measure) for measure in ranked(candidates, sites)]
    insert(con, "marts.energy_measures", pl.DataFrame(rows, infer_schema_length=None))
    insert(con, "marts.life_cycle_costs", pl.DataFrame(compare_options(con, sites, book), infer_schema_length=None))
