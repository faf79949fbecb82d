"""The SQL page's dictionary, in Spanish."""

import duckdb
import polars as pl

from aforo._report.language import Language
from aforo._report.tables.dictionary import dictionary
from support.small_town import command


def described(project, language):
    with duckdb.connect(project.warehouse, read_only=True) as con:
        tables = dictionary(con, Language(language, "MX"))
    columns = {f"{table.name}.{column.name}": column.description for table in tables for column in table.columns}
    return {table.name: table.description for table in tables} | columns


def test_no_description_is_left_in_english(published):
    english, spanish = described(published.project, "en"), described(published.project, "es")
    ours = [name for name in english if not name.startswith("main.")]
    assert {name.partition(".")[0] for name in ours} == {"marts", "quality", "core", "ops"}
    assert [name for name in ours if spanish[name] == english[name]] == []
    assert spanish["core.flow.flow_lps"].startswith("Gasto, L/s")
    assert (spanish["main.pivoted"], spanish["main.odd"]) == ("By month", "De sql/odd.sql.")  # an analyst's words stay


def test_a_spreadsheet_gets_the_sentences_without_their_codes(town):
    for suffix in ("csv", "parquet"):
        command(town, "export", "water_balance", "--format", suffix)
    in_csv = pl.read_csv(town.root / "exports" / "marts.water_balance.csv").columns
    in_parquet = pl.read_parquet(town.root / "exports" / "marts.water_balance.parquet").columns
    assert in_parquet == [*in_csv, "comparison_codes", "reason_codes", "not_assessed_codes", "assumptions_codes"]
