"""Values that overrule a heading, and look-alikes where they must not."""

import itertools

import pytest

USE = [12, 9, 14, 11, 10, 15, 9, 13, 12, 10, 14]


def across(name, rows):
    months = ",".join(f"2025-{month:02}" for month in range(1, len(rows[0]) + 1))
    return f"{name},{months}\n" + "".join(f"N{n},{','.join(map(str, row))}\n" for n, row in enumerate(rows))


def register(start, periods=12, times=1):
    return list(itertools.accumulate((use * times for use in USE[: periods - 1]), initial=start))


def daily(header, *columns):
    rows = (f"2025-03-{day:02}," + ",".join(map(str, cells)) for day, cells in enumerate(zip(*columns, strict=True), 1))
    return "\n".join([header, *rows]) + "\n"


def doubts(found):
    return [note for code, note in found.reading.notes if code == "doubt"]


def test_values_called_readings_give_their_differences(read):
    found = read(
        "billing", across("Cuenta", [[100, 112, "", 140], [7, 7, 7, 7], [50, 55, 61, 68]]), "lecturas.csv", unit="m3"
    )
    assert found.rows("period_start", "period_end", "volume_m3")[:3] == [
        ("2025-02-01", "2025-02-28", 12),
        ("2025-03-01", "2025-04-30", 28),
        ("2025-02-01", "2025-02-28", 0),
    ]
    assert found.counts == (8, 0, 4, 0) and "are readings" in found.notes and not doubts(found)


def test_use_that_only_rises_is_a_register(read):
    rows = "".join(f"C{n},2025-{m + 1:02},{register(900 * n, 5)[m]}\n" for m in range(5) for n in range(1, 10))
    content = "Cuenta,Mes,Consumo (m3)\n" + rows + "C1,2025-06,3\n"
    found = read("billing", content)
    assert sum(found.rows("volume_m3")) == 9 * sum(USE[:4]) and "only rise" in doubts(found)[0]
    assert found.rejections[0][0] == 47 and "below the previous" in found.rejections[0][1]
    as_use, as_readings = (
        read("billing", content, columns={name: "Consumo (m3)"}) for name in ("volume_m3", "current_reading")
    )
    assert (as_use.counts[0], as_readings.counts[0], doubts(as_use), doubts(as_readings)) == (46, 36, [], [])


def test_a_year_of_a_wells_register(read):
    found = read(
        "production", across("Pozo", [register(4_000_000, times=1000), register(900_000, times=100)]), unit="m3"
    )
    assert found.rows("volume_m3")[:11] == [1000 * use for use in USE]


@pytest.mark.parametrize(
    ("kind", "rows", "is_doubted"),
    [
        ("billing", [[10 + n, 11 + n, 12 + n, 13 + n] for n in range(20)], False),
        ("billing", [[300, 300, 300, 300]] * 20, False),
        ("production", [[30_000, 30_500, 31_400, 32_000], [9_000, 9_100, 9_500, 9_900]], False),
        ("production", [range(3000, 3012)] * 2, False),
        ("production", [range(3000, 3600, 50)] * 2, True),
        ("production", [register(30_000, 7, 50)], True),
    ],
)
def test_use_that_rises_for_a_season_is_use(read, kind, rows, is_doubted):
    found = read(kind, across("Nombre", rows), unit="m3")
    assert found.rows("volume_m3") == [value for row in rows for value in row]
    assert bool(doubts(found)) == is_doubted


def test_a_doubt_about_months_across_is_settled_for_later_files_too(read):
    content = across("Pozo", [register(30_000, 7, 50)])
    found = read("production", content, unit="m3", columns={"current_reading": "2024-01 … 2024-07"})
    assert found.rows("volume_m3") == [50 * use for use in USE[:6]] and not doubts(found)


def test_use_across_is_no_reading(read):
    assert read("readings", across("Cuenta", [USE]), unit="m3").reading.other_kind == "billing"


@pytest.mark.parametrize("header", ["Data,Leitura,Consumo", "Fecha,Caseta,Del día", "Fecha,Lectura (m3),Gastado (m3)"])
def test_a_registers_difference_is_no_second_register(read, header):
    found = read("readings", daily(header, register(8000), [7, *USE]), unit="m3")
    assert found.rows("reading_m3") == register(8000) and not doubts(found)


def test_a_register_beside_its_use_is_no_second_well(read):
    found = read("production", daily("Fecha,Macro,Del día", register(8000), [7, *USE]), unit="m3")
    assert found.rows("volume_m3") == [7, *USE]


@pytest.mark.parametrize("header", ["Date,target_m3,total_m3", "Fecha,Lectura (m3),Totalizador (m3)"])
def test_a_register_that_never_moves_is_not_the_one(read, header):
    found = read("readings", daily(header, [6820] * 12, register(7300)), "P1.csv")
    assert found.rows("meter_id", "reading_m3") == [("P1", value) for value in register(7300)]


def test_a_column_called_meter_may_hold_its_readings(read):
    found = read("readings", daily("Fecha,Macromedidor,Horas", register(500), [24] * 12), "P1.csv", unit="m3")
    assert found.rows("meter_id", "reading_m3") == [("P1", value) for value in register(500)]
    assert read("production", daily("Fecha,Lectura (m3)", register(500))).reading.other_kind == "readings"


def test_a_steady_well_is_not_the_difference_of_a_rising_one(read):
    found = read("production", daily("Fecha,Pozo 1,Pozo 2", [900, 910, 920, 930], [10] * 4), unit="m3")
    assert set(found.rows("meter_id")) == {"Pozo 1", "Pozo 2"}


def test_the_reading_before_is_no_second_register(read):
    found = read("readings", daily("Date,Index,Last", register(800)[1:], register(800)[:-1]), unit="m3")
    assert found.rows("reading_m3") == register(800)[1:]


def test_with_one_row_a_meter_the_register_is_asked_for(read):
    assert (
        "'target_m3', 'total_m3'"
        in read("readings", "timestamp,id,total_m3,target_m3\n2025-03-01,A,1000,900\n").refusal
    )


def test_a_bills_own_number_is_no_account(read):
    rows = "".join(f"{n},{'Sol' if n % 3 else 'Mar'},2025-0{1 + n // 3},9\n" for n in range(6))
    found = read("billing", "Clave,Cliente,Mes,Consumo (m3)\n" + rows)
    assert set(found.rows("account_id")) == {"Sol", "Mar"} and "'Clave' tells them apart" in doubts(found)[0]


def test_a_stopped_meter_is_still_a_meter(read):
    found = read("readings", daily("Fecha,Pozo 1,Pozo 2,Total", [50] * 12, register(100), register(150)), unit="m3")
    assert set(found.rows("meter_id")) == {"Pozo 1", "Pozo 2"}
    found = read("readings", daily("Fecha,Medidor,Lectura,Horas", ["M"] * 12, [50] * 12, register(100)), unit="m3")
    assert set(found.rows("reading_m3")) == {50}


@pytest.mark.parametrize(("kind", "rest"), [("billing", ",Mes,Consumo (m3)"), ("customers", ",Sector,Nota")])
def test_an_id_that_repeats_is_a_name(read, kind, rest):
    rows = "".join(f"{n},{name},2025-03,9\n" for n, name in enumerate(["Escuela", "SIN NOMBRE", "SIN NOMBRE"], 1))
    assert read(kind, f"Clave,Cliente{rest}\n{rows}").rows("account_id") == ["1", "2", "3"]
    numbered = read(kind, f"No.,Cliente{rest}\n{rows}")
    assert len(set(numbered.rows("account_id"))) == 2 and "'No.' tells them apart" in doubts(numbered)[0]


def test_an_account_with_several_meters_stays_one(read):
    found = read(
        "billing", "Código,Cuenta,Medidor,Mes,Consumo (m3)\n1,70,A,2025-03,9\n2,70,B,2025-03,4\n3,71,C,2025-03,1\n"
    )
    assert found.rows("account_id") == ["70", "70", "71"] and not doubts(found)
