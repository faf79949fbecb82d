"""Every type of DuckDB's, through every way out."""

import csv
import datetime as dt
import io
import json

import openpyxl
import polars as pl
import pytest

import aforo
from aforo._report.tables import table_files
from support.small_town import command

EVERY_TYPE = (
    "SELECT *, 1::VARIANT, get_type(1), map {DATE '2025-01-01': 'nan'::DOUBLE}, map {}, [], NULL FROM test_all_types()"
)
HUGE = str(2**126 + 2**125)


def sheet(path):
    return list(openpyxl.load_workbook(path).active.values)


def csv_rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_sql_prints_every_type(published):
    printed = {style: command(published, "sql", EVERY_TYPE, "--format", style) for style in ("table", "csv", "json")}
    assert [result.exception for result in printed.values()] == [None] * 3
    assert len(json.loads(printed["json"].output, parse_constant=pytest.fail)) == 3
    (row,) = csv_rows(command(published, "sql", "FROM odd", "--format", "csv").output)
    assert list(row.values())[:8] == [
        *("01:30:00", "A\\xFF", "infinity", "101", "10:00:00-06", "2", "['2025-01-02']", "['a', 'b']")
    ]
    assert row["stamp"] == "2025-01-01 00:00:00-06:00"
    assert json.loads(command(published, "sql", "SELECT 1 AS a, 2 AS a", "--format", "json").output) == [
        {"a": 1, "a_1": 2}
    ]


@pytest.mark.parametrize(
    "query",
    [
        "SELECT 'ñ;' AS a; -- the end",
        "SELECT 1 AS a /* ; */ -- the end;",
        "SET VARIABLE n = 1; SELECT getvariable('n');;",
        "SHOW ALL TABLES",
        "DESCRIBE odd",
        "SUMMARIZE marts.zones",
        "EXPLAIN FROM odd",
        "PRAGMA table_info('odd')",
        "PIVOT marts.water_balance ON month USING sum(nrw_m3) GROUP BY zone_id;",
    ],
)
def test_any_statement_that_gives_rows_gives_them(published, query):
    rows = json.loads(command(published, "sql", query, "--format", "json").output)
    assert len(rows) == aforo.query(query, project=published.root).height > 0


def test_sql_shows_the_first_rows_without_making_them_all(published):
    assert "first 1,000 rows" in command(published, "sql", "FROM range(100_000_000_000)").output


def test_python_gets_every_type(published):
    for frame in (aforo.query(EVERY_TYPE, project=published.root), aforo.table("every_type", project=published.root)):
        assert len(frame.rows()) == 3
    odd = aforo.table("odd", project=published.root).row(0, named=True)
    assert list(odd.values())[:7] == [
        *(dt.timedelta(minutes=90), b"A\xff", dt.date.max, "101", "10:00:00-06", "2", [dt.date(2025, 1, 2)])
    ]
    assert (odd["total"], int(odd["huge"])) == (3, int(HUGE))
    beyond = aforo.query("SELECT ?::UHUGEINT AS n, 1 AS n", [str(2**128 - 1)], project=published.root)
    assert beyond.rows(named=True) == [{"n": str(2**128 - 1), "n_1": 1}]


def test_exports_hold_every_type(town):
    for suffix in ("csv", "parquet", "xlsx"):
        result = command(town, "export", "every_type", "newer", "odd", "no_rows", "headings", "--format", suffix)
        assert result.exception is None
    folder = town.root / "exports"
    for name in ("every_type", "newer", "odd", "no_rows"):
        assert pl.read_parquet(folder / f"main.{name}.parquet").equals(aforo.table(name, project=town.root))
    (row,) = csv_rows((folder / "main.odd.csv").read_text(encoding="utf-8-sig"))
    texts = ["01:30:00", "A\\xFF", "infinity", "101", "10:00:00-06", "2", "['2025-01-02']", "['a', 'b']", HUGE]
    assert list(row.values()) == [*texts, "3", "12345678901234567", "'=1", "2025-01-01T00:00:00.000000-0600"]
    assert sheet(folder / "main.odd.xlsx")[1] == (*texts, 3, "12345678901234567", "=1", dt.datetime(2025, 1, 1))
    assert sheet(folder / "main.no_rows.xlsx")[0] == tuple(row)
    names, values = sheet(folder / "main.headings.xlsx")
    assert dict(zip(names, values, strict=True)).items() >= {"=1+1": 1, "Á": 2, "á": 3}.items()
    assert ",'=1+1," in (folder / "main.headings.csv").read_text(encoding="utf-8")


def test_a_large_workbook_is_streamed_with_the_same_cells(town, monkeypatch):
    command(town, "export", "odd", "--format", "xlsx")
    formatted = sheet(town.root / "exports" / "main.odd.xlsx")
    monkeypatch.setattr(table_files, "_FORMATTED_CELLS", 0)
    assert command(town, "export", "odd", "--format", "xlsx").exception is None
    assert sheet(town.root / "exports" / "main.odd.xlsx") == formatted


def test_a_table_that_excel_cannot_hold_is_named_and_stops_no_other(town, monkeypatch):
    monkeypatch.setattr(table_files, "EXCEL_COLUMNS", 20)
    result = command(town, "export", "long_cell", "many_rows", "every_type", "misspelt", "odd", "--format", "xlsx")
    assert result.exit_code == 1
    for expected in (
        "main.long_cell. It has more characters in a cell of 'note'",
        "main.many_rows. It has more rows",
        "main.every_type. It has more columns",
        "no table 'misspelt'",
    ):
        assert expected in str(result.exception)
    assert {path.name for path in (town.root / "exports").iterdir()} == {"main.odd.xlsx", "dictionary.xlsx"}
