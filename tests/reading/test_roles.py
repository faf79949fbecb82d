"""What each column means: which are meters, and which change the meaning of the others."""

import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aforo._contracts import contracts
from aforo._reading.layout.naming import id_from_names
from support import csv_text, hours

DAY = [7, 6, 6, 6, 7, 8, 10, 12, 13, 13, 12, 11, 11, 12, 12, 11, 11, 12, 13, 12, 11, 9, 8, 7]  # 240 in all
TIMES = hours("2025-06-13", 24)


def table(header, cells):
    """A day of hourly rows. `cells` gives those after the stamp, from the hour and its flow."""
    return csv_text(header, [[time, *cells(hour, DAY[hour])] for hour, time in enumerate(TIMES)])


def totals(found, kind="flow"):
    sums = {}
    for name, value in found.rows(contracts()[kind].key[0], contracts()[kind].value):
        sums[name] = round(sums.get(name, 0) + value, 3)
    return sums


def advised(message, key):
    """The first setting of that name that a message offers."""
    return tomllib.loads(re.search(rf'{key} = (?:{{.*?}}|\[.*?\]|".*?"|\d+)', message)[0])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("TMSTAMP,RECNBR,BattV_Min,PTemp_C,Flow_Avg,Flow_Max", lambda h, q: [500 + h, 12.1, 20.5, q, q + 1]),
        ("Time,Scan,RSSI,Main", lambda h, q: [h + 1, -80 - h % 7, q]),
        ("Time,Lfd,Main", lambda h, q: [900 + h, q]),
        ("Time,Flow (l/s),Setpoint (l/s)", lambda h, q: [q, 9]),
        ("Time,W1 Flow,W1 Pressure", lambda h, q: [q, 30 + h / 10]),
        ("Time,ID,Flow (l/s),Signal (dBm),Error (%),Point", lambda h, q: [h + 1, q, -70 - h % 3, 1 + h % 2, h]),
        ("Time,Source,Flow (l/s),Name", lambda h, q: [["Auto", "Manual"][h % 2], q, ["Ana", "Luis"][h % 2]]),
        ("Time,W1 (l/s),Pump 1 Speed", lambda h, q: [q, 700]),
        ("Time,FIT_1,PIT_1,LT_1", lambda h, q: [q, 30.5, 2.5]),
    ],
)
def test_only_the_flow_is_a_meter(read, header, cells):
    found = read("flow", table(header, cells), "W1.csv", registered=["W1"], unit="l/s")
    assert totals(found) == {"W1": 240}


def test_a_registered_heading_beats_the_files_name(read):
    content = table("Time,W2 (l/s)", lambda h, q: [q])
    assert totals(read("flow", content, "W1.csv", registered=["W1", "W2"])) == {"W2": 240}


def test_a_column_unlike_the_meters_is_refused_and_the_advice_settles_it(read):
    content = table("Time,Pozo 1,Pozo 2,Hospital", lambda h, q: [q, 2 * q, 5])
    refusal = read("flow", content, unit="l/s").refusal
    assert "column 'Hospital'" in refusal
    two = {"Pozo 1": 240, "Pozo 2": 480}
    assert totals(read("flow", content, unit="l/s", **advised(refusal, "ignore_columns"))) == two
    for settled in (advised(refusal, "ids"), {"registered": ["Hospital"]}):
        found = read("flow", content, unit="l/s", **settled)
        assert (totals(found), found.reading.doubts) == (two | {"Hospital": 120}, None)


def test_a_column_that_only_moves_like_the_meters_loads_in_doubt(read):
    found = read("flow", table("Time,Pozo 1,Hospital", lambda h, q: [q, q / 2]), unit="l/s")
    assert totals(found) == {"Pozo 1": 240, "Hospital": 120} and "'Hospital'" in found.reading.doubts


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("Quality", "Good", "Bad"),
        ("Calidad", "Buena", "Dudosa"),
        ("Status", "OK", "Comm Fail"),
        ("StatusCode", "Good_LocalOverride", "BadSensorFailure"),
        ("OPCQuality", 192, 24),
        ("Quality", 192, 64),
        ("Quality", 0, 0x80000000),
        ("Validity", 1, 0),
        ("Valid", "TRUE", "FALSE"),
        ("Error", 0, 3),
        ("Flow quality", 0, 1),
        ("Flag", 1, 0),
        ("Flag", "", "E"),
        ("Validez", "V", "I"),
        ("Sensor Status", "Good", "Bad"),
    ],
)
def test_bad_samples_are_set_aside(read, heading, good, bad):
    found = read("flow", table(f"Time,Flow (l/s),{heading}", lambda h, q: [0, bad] if h in (1, 2) else [q, good]))
    assert totals(found) == {"data": 228}
    assert [line for line, _ in found.rejections] == [3, 4] and heading in found.rejections[0][1]


def test_which_of_two_numbers_is_good_is_a_doubt_until_settled(read):
    content = table("Time,Flow (l/s),Quality", lambda h, q: [q, 0] if h < 8 else [0, 1])
    found = read("flow", content)
    settled = read("flow", content, **advised(found.reading.doubts, "rows"))
    assert (totals(found), totals(settled), settled.reading.doubts) == ({"data": 62}, {"data": 62}, None)


def test_a_pumps_state_is_no_quality(read):
    found = read("flow", table("Time,Flow (l/s),Estado", lambda h, q: [q, 1] if h > 5 else [0, 0]))
    assert found.counts == (24, 0, 0, 0) and "'Estado'" in found.reading.doubts


def test_each_flag_speaks_of_its_own_column(read):
    header = "Time,A (l/s),Quality,B (l/s),Quality,Temp,Temp quality"
    found = read("flow", table(header, lambda h, q: [q, "Good" if h else "Bad", q, "Good", 20, "Bad"]))
    assert totals(found) == {"A": 233, "B": 240}


def test_a_value_stands_only_until_a_bad_sample(read):
    rows = "2025-06-13 06:00,30,Good\n2025-06-13 09:00,0,Bad\n2025-06-13 18:00,0,Good\n"
    assert read("flow", "Time,Flow (l/s),Quality\n" + rows, hold_minutes=900).rows("hold_minutes") == [180, 900]


def long_table(header, *series):
    return csv_text(
        header,
        [[f"{t:%F %H}:{n:02}", *cells(q)] for t, q in zip(TIMES, DAY, strict=False) for n, cells in enumerate(series)],
    )


@pytest.mark.parametrize(
    ("header", "series", "unit"),
    [
        ("Time,Tag,Value", [lambda q: ["FT1", q], lambda q: ["FT2", 2 * q], lambda q: ["PT1", 30]], "l/s"),
        (
            "Time,Tag,Value,EngUnits",
            [lambda q: ["FT1", q, "l/s"], lambda q: ["FT2", 7.2 * q, "m3/h"], lambda q: ["X", 3, "bar"]],
            None,
        ),
        (
            "Time,Site,Parameter,Value",
            [lambda q: ["FT1", "Flow", q], lambda q: ["FT2", "Flow", 2 * q], lambda q: ["FT1", "Battery", 12]],
            "l/s",
        ),
    ],
)
def test_a_historians_other_tags_are_left_out(read, header, series, unit):
    found = read("flow", long_table(header, *series), unit=unit)
    assert totals(found) == {"FT1": 240, "FT2": 480} and "rows not used" in found.notes


def test_a_sites_other_signals_are_left_out_and_a_nameless_tag_is_a_doubt(read):
    tags = ("W1.FLOW", "W1.RUN", "W1_ACUM", "X9")
    found = read("flow", long_table("Time,Tag,Value", *(lambda q, tag=tag: [tag, q] for tag in tags)), unit="l/s")
    assert set(totals(found)) == {"W1.FLOW", "X9"} and "'X9'" in found.reading.doubts


def test_tanks_with_letters_like_an_instruments(read):
    assert set(totals(read("levels", table("Time,ST1,ST2", lambda h, q: [q, q]), unit="m"), "levels")) == {"ST1", "ST2"}


def test_a_running_total_is_no_source(read):
    found = read("production", "Date,Pumped (m3),Month to date (m3)\n2025-06-13,9,9\n2025-06-14,9,18\n", "W1.csv")
    assert totals(found, "production") == {"W1": 18}


def test_pulses_with_their_weight_beside_them(read):
    assert read("readings", "Fecha,Pulsos,Litros por pulso\n2025-06-13,300,10\n").rows("reading_m3") == [3]


def test_a_second_tag_far_down_the_file(read, small_blocks):
    small_blocks(2000)
    rows = [[time, "A1" if n < 400 else "B1", 1] for n, time in enumerate(hours("2025-06-01", 410))]
    assert totals(read("flow", csv_text("Time,TagName,Flow (l/s)", rows), "W1.csv")) == {"A1": 400, "B1": 10}


def test_one_tag_names_the_meter_only_if_the_file_does_not(read):
    content = table("Time,Tag,Flow (l/s)", lambda h, q: ["FIT_1", q])
    assert [set(totals(read("flow", content, name))) for name in ("W1.csv", "history.csv")] == [{"W1"}, {"FIT_1"}]


def test_series_that_take_turns_under_an_unknown_heading(read):
    content = long_table("Time,Kanal,Flow (l/s)", lambda q: ["A", q], lambda q: ["B", 5 * q])
    refusal = read("flow", content).refusal
    assert totals(read("flow", content, **advised(refusal, "columns"))) == {"A": 240, "B": 1200}
    assert totals(read("flow", content, rows={"kanal": "b*"})) == {"data": 1200}
    assert "chooses rows by the column 'Canal'" in read("flow", content, rows={"Canal": "B"}).refusal


def test_void_bills_are_a_doubt(read):
    content = "Cuenta,Mes,Consumo (m3),Estatus\n1,2025-01,5,Vigente\n2,2025-01,9,Cancelado\n"
    doubts = read("billing", content).reading.doubts
    assert read("billing", content, **advised(doubts, "drop_rows")).rows("volume_m3") == [5]


def test_multipliers_and_scales(read):
    content = (
        "Meter,Date,Reading (m3),Multiplier\nA,2025-06-10,90,x10\nA,2025-06-11,95,\nB,2025-06-10,7,\nC,2025-06-10,7,0\n"
    )
    found = read("readings", content)
    assert (found.rows("reading_m3"), found.reading.doubts, found.counts[1]) == ([900, 950, 7], None, 1)
    assert read("readings", "Date,Reading (m3)\n2025-06-10,90\n", scale=100).rows("reading_m3") == [9000]
    by_row = read("readings", "Date,Read,Read_Unit\n2025-06-10,100,100 GAL\n")
    assert by_row.rows("reading_m3") == [37.8541] and "US gallons" in by_row.notes


@pytest.mark.parametrize(
    ("kind", "content", "key", "expected"),
    [
        ("production", "Producción (m3)\nCifras en miles\nPozo,Mes,Volumen\nP1,2025-01,3\n", "scale", 3000),
        ("readings", "Date,Pulses\n2025-06-10,300\n", "unit", 3),
        ("flow", "Time,Gasto (m3)\n2025-06-10 00:00,9\n2025-06-10 00:15,9\n", "unit", 10),
    ],
)
def test_the_advice_of_a_refusal_gives_the_right_figure(read, kind, content, key, expected):
    found = read(kind, content, **advised(read(kind, content).refusal, key))
    assert found.rows(contracts()[kind].value)[0] == expected


def test_a_bare_unit_does_not_undo_the_headings_scale(read):
    content = "Date,Lectura (x1000)\n2025-06-10,3\n"
    assert [read("readings", content, unit=unit).rows("reading_m3") for unit in ("m3", "dam3")] == [[3000], [3000]]


def test_a_number_in_a_name_is_no_scale(read):
    assert totals(read("readings", "Date,DMA 10 m3,DMA 100 m3\n2025-06-10,3,4\n"), "readings") == {
        "DMA 10": 3,
        "DMA 100": 4,
    }


@pytest.mark.parametrize(
    ("cell", "utc"), [("EST", "05:00"), ("UTC-6", "06:00"), ("-07:00", "07:00"), ("Europe/Lisbon", "23:00")]
)
def test_a_column_of_time_zones(read, cell, utc):
    found = read(
        "flow", f"Time,Time zone,Flow (l/s)\n2025-06-13 00:00,{cell},7\n", project={"timezone": "America/New_York"}
    )
    assert found.rows("timestamp")[0].endswith(utc)


def test_the_index_beside_the_use_and_the_previous_reading(read):
    content = (
        "Fecha;Lectura anterior (m3);Lectura actual (m3);Consumo del día (m3);Medido o estimado\n13/06/2025;70;74;4;E\n"
    )
    assert read("readings", content, "W1.csv").rows("meter_id", "reading_m3", "estimated") == [("W1", 74, True)]


@pytest.mark.parametrize(
    "name",
    [
        "P1 2025-06-14 09_12_30 PDT (Data PDT).xlsx",
        "P1_20250614_091230.csv",
        "P1_20250614091230.csv",
        "P1 2025-06-14T09-12-30Z.csv",
        "P1_14-06-2025 9.12.csv",
        "2025-06-14_0912_P1.csv",
        "P1_Jun 14 2025 9_12 AM.csv",
        "P1_1749892350.csv",
    ],
)
def test_the_time_of_a_download_is_no_part_of_an_id(name):
    assert id_from_names(name, None) == "P1"


def test_a_number_after_a_date_that_is_no_time_stays():
    assert id_from_names("log_2025-06-14_7788.csv", None) == "log_7788"


# kind, settings, headings after the stamp, and the cells under them
LAYOUTS = [
    ("flow", {}, ["Gasto (l/s)"], lambda h, q: [q]),
    ("flow", {}, ["Norte (l/s)", "Hospital (m3/h)"], lambda h, q: [q, 2 * q]),
    ("flow", {"unit": "l/s"}, ["Flow_Avg"], lambda h, q: [q]),
    ("flow", {"unit": "l/s"}, ["W1", "W2"], lambda h, q: [q, 2 * q]),
    ("flow", {"unit": "l/s"}, ["Tag", "Value", "Quality"], lambda h, q: [f"F{h % 2}", q, "Good" if h else "Bad"]),
    ("flow", {}, ["Meter", "Volume (m3)"], lambda h, q: ["W1", q]),
    ("pressure", {}, ["Water head (m)"], lambda h, q: [q]),
    ("levels", {"unit": "m"}, ["Tanque", "Nivel"], lambda h, q: ["T1", q]),
    ("readings", {}, ["Index (m3)", "Use (m3)"], lambda h, q: [sum(DAY[:h]), q]),
    ("billing", {}, ["Account", "Usage (m3)"], lambda h, q: ["A1", q]),
]
unrelated_headings = st.sampled_from(
    ["Battery", "Temp (°C)", "RECORD", "Operador", "Zeta", "Extra", "qwv", "Lote", "Aux", "Signal", "Name"]
)
unrelated_cells = st.sampled_from(
    [
        st.integers(0, 1),
        st.integers(0, 9999),
        st.integers(0, 9999).map(lambda n: n / 10),
        st.sampled_from(["a", "Juan", "x y", ""]),
    ]
).flatmap(lambda cell: st.lists(cell, min_size=24, max_size=24))


@settings(max_examples=80)
@given(
    st.sampled_from(LAYOUTS), st.dictionaries(unrelated_headings, unrelated_cells, min_size=1, max_size=3), st.data()
)
def test_unrelated_columns_change_no_row_or_are_refused_by_name(read, layout, added, data):
    kind, source, headings, cells = layout
    columns = [["Timestamp", *TIMES], *zip(headings, *(cells(h, q) for h, q in enumerate(DAY)), strict=False)]

    def rows():
        header, *body = zip(*columns, strict=False)
        return read(kind, csv_text(",".join(header), body), "W1.csv", **source)

    before = rows()
    for heading, values in added.items():
        columns.insert(data.draw(st.integers(0, len(columns))), [heading, *values])
    if (after := rows()).refusal:
        assert any(f"'{heading}'" in after.refusal for heading in added)
    else:
        assert before.table.height and after.table.equals(before.table)
