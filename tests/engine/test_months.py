"""A query that declares `monthly:` gives the same rows from those months alone as from the whole history."""

import duckdb
import pytest
from polars.testing import assert_frame_equal

from aforo._demo import write_demo
from aforo._engine import catalog, months
from aforo._engine.session import prepare_session
from support import Utility

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def con(tmp_path_factory):
    folder = tmp_path_factory.mktemp("months") / "town"
    write_demo(folder)
    (town := Utility.existing(folder)).run()
    with duckdb.connect(town.project.warehouse) as con:
        con.execute("SET TimeZone = 'UTC'")
        prepare_session(con, town.project.settings)
        # A rota at each month's end bears on the nights of the next.
        con.execute("UPDATE marts.zone_hourly SET inflow_lps = 0 WHERE day(day) BETWEEN 25 AND 27")
        yield con


@pytest.mark.parametrize("model", [m for m in catalog.models() if m.monthly], ids=lambda model: model.tables[0].name)
def test_a_month_rests_only_on_the_months_declared(con, model):
    (table,) = model.tables

    def rows(query, month):
        columns = ", ".join(f'"{name}"' for name in table.columns)
        return con.sql(f"SELECT {columns} FROM ({query}\n) WHERE {months.within(table, {month})}").pl().sort(table.key)

    con.execute(f"CREATE OR REPLACE TEMP TABLE whole AS {model.sql}")
    for month in range(12 * 2025, 12 * 2026 + 1):
        with months.narrowed(con, model, {month}) as query:
            assert_frame_equal(rows(query, month), rows("FROM whole", month), rel_tol=1e-9)
