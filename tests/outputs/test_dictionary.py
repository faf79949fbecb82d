"""The SQL page's dictionary, in Spanish."""

import duckdb

from aforo._report.language import Language
from aforo._report.tables.dictionary import dictionary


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
