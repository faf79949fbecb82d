"""Numbers, dates and times."""

import pytest


def flows(read, cells, **options):
    rows = "".join(f"2025-03-{day:02};{cell}\n" for day, cell in enumerate(cells, 1))
    return read("flow", "timestamp;flow_lps\n" + rows, **options)


def stamps(read, cells, header="timestamp", **options):
    return read("flow", f"{header};flow_lps\n" + "".join(f"{cell};1\n" for cell in cells), **options)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "12,5"], [1.234, 12.5]),
        (["1,234", "12.5"], [1234, 12.5]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["1 234,5", "1\u00a0234"], [1234.5, 1234]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (["−3", "(4)", "5-", "1e2", "+.5"], [-3, -4, -5, 100, 0.5]),
    ],
)
def test_the_whole_column_decides_the_mark(read, cells, expected):
    assert flows(read, cells).rows("flow_lps") == expected


def test_the_project_settles_only_what_is_open(read):
    assert flows(read, ["1,234"], project={"decimal": "."}).rows("flow_lps") == [1234]
    assert flows(read, ["1,234", "2,5"], project={"decimal": "."}).rows("flow_lps") == [1.234, 2.5]
    assert stamps(read, ["03/04/2025"], project={"date_order": "mdy"}).rows("timestamp") == ["2025-03-04 00:00"]
    found = stamps(read, ["03/04/2025", "13/04/2025"], project={"date_order": "mdy"})
    assert found.rows("timestamp")[0] == "2025-04-03 00:00"


def test_evidence_in_a_later_block(read, small_blocks):
    small_blocks(20)
    found = read(
        "flow", "timestamp;flow_lps\n" + "".join(f"{d:02}/04/2025;1,234\n" for d in range(1, 15)) + "15/04/2025;2,5"
    )
    assert found.rows("timestamp", "flow_lps")[0] == ("2025-04-01 00:00", 1.234)


def test_a_count_has_no_decimals(read):
    assert read("zones", "zona,tomas\nA,1.234\nB,2.000\n").rows("connections") == [1234, 2000]
    assert "decimal" in read("zones", "zona,tomas\nA,1.000\n").refusal


def test_missing_values_and_sentinels_are_empty(read):
    assert flows(read, ["NaN", "N/D", "#N/A", "-", "", "-9999", "-999.9", "32767", "4", "error"]).counts == (1, 1, 8, 0)


def test_a_register_passes_through_9999(read):
    assert read("readings", "timestamp,reading_m3\n2025-03-01,9999\n2025-03-02,-9999\n").counts == (1, 0, 1, 0)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("13/03/2025 12:00 a. m.", "2025-03-13 00:00"),
        ("13/03/2025 12:30:00 p.\u00a0m.", "2025-03-13 12:30"),
        ("3/13/25 1:05 PM", "2025-03-13 13:05"),
        ("2025-03-31 24:00", "2025-04-01 00:00"),
        ("45729,5", "2025-03-13 12:00"),
        ("jueves, 13 de marzo de 2025 7:15", "2025-03-13 07:15"),
        ("13-dic-25", "2025-12-13 00:00"),
        ("2025-03-13T01:00:00.000-06:00", "2025-03-13 07:00"),
        ("2025-03-13T01:00Z", "2025-03-13 01:00"),
        ("202503130115", "2025-03-13 01:15"),
        ("1741827600000", "2025-03-13 01:00"),
    ],
)
def test_moments(read, cell, expected):
    assert stamps(read, [cell]).rows("timestamp") == [expected]


@pytest.mark.parametrize(
    "cell", ["2025-02-30", "2025-03-13 24:01", "0001-01-01", "2025-03-13 01:00+99:00", "1970-01-01"]
)
def test_impossible_moments_are_rejected(read, cell):
    assert stamps(read, ["2025-03-01", cell]).counts == (1, 1, 0, 0)


def test_a_short_year_that_may_come_first(read):
    assert '"ymd"' in stamps(read, ["25-03-01 00:00", "25-03-01 01:00"]).refusal
    assert stamps(read, ["25-03-01"], date_order="ymd").rows("timestamp") == ["2025-03-01 00:00"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["0:15", "1:30 p. m."], ["00:15", "13:30"]),
        (["0", "15"], ["00:00", "15:00"]),
        (["15", "1215"], ["00:15", "12:15"]),
        (["0.15", "12.30"], ["00:15", "12:30"]),
        (["0,25", "0,5", "1"], ["06:00", "12:00", "00:00"]),
    ],
)
def test_the_whole_column_decides_the_time_of_day(read, cells, expected):
    found = stamps(read, [f"2025-03-13;{cell}" for cell in cells], "Fecha;Hora")
    assert [stamp[-5:] for stamp in found.rows("timestamp")] == expected


def test_times_under_an_unknown_heading(read):
    assert stamps(read, ["2025-03-13;01:30"], "Fecha;hh:mm").rows("timestamp") == ["2025-03-13 01:30"]


@pytest.mark.parametrize(
    ("header", "hour"), [("Fecha (UTC)", 0), ("Zona horaria: UTC-5\nFecha", 5), ("Exportado 10:00 UTC\nFecha", 6)]
)
def test_a_clock_that_the_file_states(read, header, hour):
    found = stamps(read, ["2025-03-13 00:00"], header, project={"timezone": "America/Mexico_City"})
    assert found.rows("timestamp") == [f"2025-03-13 0{hour}:00"]


def test_months(read):
    cells = ["ene-25", "Febrero 2025", "202503", "04/2025", "2025/05", "2025-06-30", "sept. 2025"]
    found = read("billing", "Cuenta,Mes,Consumo (m3)\n" + "".join(f"1,{cell},5\n" for cell in cells))
    assert found.rows("month") == [f"2025-0{month}-01" for month in (1, 2, 3, 4, 5, 6, 9)]
