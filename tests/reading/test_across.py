"""Periods across the headings, and periods that only a name gives."""

import io

import pytest
import xlsxwriter

MONTHS = [("A", "2025-01-01", 5), ("A", "2025-02-01", 6), ("B", "2025-01-01", 8), ("B", "2025-02-01", 7)]
BILL = ("account_id", "period_start", "volume_m3")
DAYS = ",".join(map(str, range(1, 32)))


def lines(text):
    return text.replace(" / ", "\n") + "\n"


def book(**sheets):
    with xlsxwriter.Workbook(out := io.BytesIO(), {"strings_to_numbers": True}) as workbook:
        for name, text in sheets.items():
            sheet = workbook.add_worksheet(name.replace("_", " "))
            for row, line in enumerate(text.split(" / ")):
                sheet.write_row(row, 0, line.split(","))
    return out.getvalue()


@pytest.mark.parametrize(
    "table",
    [
        "Cuenta,202501,202502 / A,5,6 / B,8,7",
        "Cuenta,01/01/2025,01/02/2025 / A,5,6 / B,8,7",
        "Cuenta,45658,45689 / A,5,6 / B,8,7",
        "Cuenta,ene-25,,feb-25, / ,Importe,Consumo,Importe,Consumo / ,$,m3,$,m3 / A,50,5,60,6 / B,80,8,70,7",
        "Cuenta,01/25,02/25 / A,5,6 / B,8,7",
        "Cuenta,Concepto,ene-25,feb-25 / A,Lectura,905,911 / A,Consumo,5,6 / B,Lectura,308,315 / B,Consumo,8,7",
        "Matrícula,jan/25,fev/25,Total / A,5,6,11 / B,8,7,15 / Total,13,13,26",
        "Cuenta,Consumo,Consumo ene 2025,Consumo feb 2025 / A,11,5,6 / B,15,8,7",
        "Cuenta,CONS_ENE25,CONS_FEB25 / A,5,6 / B,8,7",
        "Account,Jan 2025 Usage,Jan 2025 Amount,Feb 2025 Usage,Feb 2025 Amount / A,5,50,6,60 / B,8,80,7,70",
        "Cuenta,ene-25,Importe,feb-25,Importe / A,5,50,6,60 / B,8,80,7,70",
        "Cuenta,ene-25,Consumo,feb-25,Consumo / A,905,5,911,6 / B,308,8,315,7",
        "Cuenta,ene-25,,feb-25,,Total / ,Lectura,Consumo,Lectura,Consumo, / A,905,5,911,6,11 / B,308,8,315,7,15",
        ",ene-25,,feb-25, / Cuenta,Lect. ant,Lect. act,Lect. ant,Lect. act / A,900,905,905,911 / B,300,308,308,315",
        ",,ene-25,,,feb-25, / Cuenta,Lectura,Consumo,Importe,Lectura,Consumo,Importe / A,905,5,1,911,6,1 / B,308,8,1,315,7,1",
        ",ene-25,,,feb-25,, / Cuenta,dic-24,ene-25,Consumo,ene-25,feb-25,Consumo / A,0,5,5,5,11,6 / B,0,8,8,8,15,7",
        ",2025,,,, / ,Enero,,Febrero, / Cuenta,m3,Importe,m3,Importe / A,5,50,6,60 / B,8,80,7,70",
        ",Importe,,Consumo, / Cuenta,ene-25,feb-25,ene-25,feb-25 / A,50,60,5,6 / B,80,70,8,7",
        "Cuenta,Consumo 2025, / ,Ene,Feb / A,5,6 / B,8,7",
        "Cuenta,ene-25,feb-25 / ,m3,m3 / A,5,6 / B,8,7",
        "Cuenta,Año,1,2,3,4,5,6,7,8,9,10,11,12 / A,2025,5,6 / B,2025,8,7",
        "Cuenta,Lectura dic-24,Lectura ene-25,Lectura feb-25 / A,0,5,11 / B,9995,3,10",
        "Cuenta,Mes 1,Consumo 1,Mes 2,Consumo 2,Mes 3,Consumo 3 / A,202502,6,202501,5,, / B,202501,8,202502,7,202503,",
        "Cuenta,MES01,MES02,CONSUMO01,CONSUMO02,Tel 1,Tel 2 / A,2025-01,2025-02,5,6,1,2 / B,2025-01,2025-02,8,7,1,2",
        "Cuenta,Mes,Consumo (m3),Mes,Consumo (m3) / A,2025-01,5,2025-02,6 / B,2025-01,8,2025-02,7",
        "Desde,01/01/2025,Hasta,28/02/2025 / Cuenta,Mes,Consumo,Importe / "
        "A,2025-01,5,1 / A,2025-02,6,1 / B,2025-01,8,1 / B,2025-02,7,1",
        "Cuenta,ene-25,feb-25 / A,5,6 / Página 1 / Cuenta,ene-25,feb-25 / B,8,7 / Elaboró: la oficina",
    ],
)
@pytest.mark.parametrize("is_workbook", [False, True])
def test_bills_in_any_shape(read, table, is_workbook):
    found = read("billing", book(Hoja1=table) if is_workbook else lines(table), unit="m3", date_order="dmy")
    assert sorted(found.rows(*BILL)) == MONTHS
    assert not found.rejections and "doubt" not in dict(found.reading.notes)


def test_each_value_keeps_its_line_across_blocks(read, small_blocks):
    small_blocks(64)
    rows = "".join(f"C{n},{n},{'x' if n == 30 else 1}\n" for n in range(2, 40))
    found = read("billing", "Cuenta,ene-25 (m3),feb-25 (m3)\n" + rows)
    assert found.rows("source_line", "volume_m3")[::2][:28] == [(n, n) for n in range(2, 30)]
    assert found.counts == (75, 1, 0, 0) and found.rejections[0][0] == 30


def test_a_total_beside_the_months_is_not_each_months(read):
    found = read("billing", lines("Cuenta,Sector,ene-25,feb-25,Importe / A,N,5,-,110"), unit="m3")
    assert found.rows("zone_id", "volume_m3", "amount_billed") == [("N", 5, None)] and found.counts == (1, 0, 1, 0)


def test_years_across_and_months_down(read):
    found = read("production", lines("Mes,2024,2025 / Enero,5,6 / Febrero,7,"), "P.csv", unit="m3")
    assert found.rows("period_start", "volume_m3") == [("2024-01-01", 5), ("2025-01-01", 6), ("2024-02-01", 7)]
    assert read("production", lines("Mes,2001,2002 / ene-25,5,6"), unit="m3").rows("meter_id") == ["2001", "2002"]


def test_years_over_months_and_bimesters(read):
    found = read("production", lines(",2024,,2025 / Pozo,Nov,Dic,Ene / P,3,1,2"), unit="m3")
    assert found.rows("period_start") == ["2024-11-01", "2024-12-01", "2025-01-01"]
    found = read("billing", lines("Cuenta,Ene-Feb 2025,Mar-Abr 2025 / A,9,8"), unit="m3")
    assert found.rows("period_start", "period_end") == [("2025-01-01", "2025-02-28"), ("2025-03-01", "2025-04-30")]


@pytest.mark.parametrize(
    "table",
    [
        "Servicio,ene-25 (kWh),feb-25 (kWh) / S,900,800",
        "Consumo de energía (kWh) / Pozo,ene-25,feb-25 / S,900,800",
        "RPU,ene-25,,feb-25, / ,kWh,Importe,kWh,Importe / S,900,2700,800,2400",
        "RPU,Mes 1,kWh 1,Mes 2,kWh 2,Mes 3,kWh 3 / S,2025-01,900,2025-02,800,,",
    ],
)
def test_electricity(read, table):
    found = read("electricity", lines(table))
    assert found.rows("service_id", "period_end", "energy_kwh") == [("S", "2025-01-31", 900), ("S", "2025-02-28", 800)]
    assert not found.rejections


@pytest.mark.parametrize(
    ("table", "moments"),
    [
        ("Medidor,2025-03-03,2025-03-17 / M,100,140", ["2025-03-03 00:00", "2025-03-17 00:00"]),
        ("Medidor,03/03/2025,17/03/2025 / ,lunes,lunes / M,100,140", ["2025-03-03 00:00", "2025-03-17 00:00"]),
        ("Año 2025 / Medidor,3-mar,17-mar / M,100,140", ["2025-03-03 00:00", "2025-03-17 00:00"]),
        (
            "Medidor,Fecha 1,Lectura 1,Fecha 2,Lectura 2 / M,2025-03-03,100,2025-03-17,140",
            ["2025-03-03 00:00", "2025-03-17 00:00"],
        ),
        ("Medidor,ene-25,feb-25 / M,100,140", ["2025-01-31 23:59", "2025-02-28 23:59"]),
        ("Medidor,Mes,Lectura / M,2025-01,100 / M,2025-02,140", ["2025-01-31 23:59", "2025-02-28 23:59"]),
    ],
)
def test_readings(read, table, moments):
    found = read("readings", lines(table), unit="m3")
    assert found.rows("meter_id", "timestamp", "reading_m3") == [("M", moments[0], 100), ("M", moments[1], 140)]


def test_times_down_and_dates_across(read):
    found = read("flow", lines("Hora,2025-03-01,2025-03-02 / 00:00,1,3 / 01:00,2,4"), "P1.csv", unit="l/s")
    assert sorted(found.rows("timestamp", "meter_id", "flow_lps"))[1:3] == [
        ("2025-03-01 01:00", "P1", 2),
        ("2025-03-02 00:00", "P1", 3),
    ]


@pytest.mark.parametrize(
    ("table", "name"),
    [
        (f"Pozo,{DAYS},Total / P,5,4,6{',' * 29}15", "abril 2025.csv"),
        (f"Producción de abril de 2025 / Pozo,{DAYS} / P,5,4,6", "julio 2025.csv"),
        (f"Pozo,Año,Mes,{DAYS} / P,2025,Abril,5,4,6", "a.csv"),
        (f"Mes,{DAYS} / Abril,5,4,6", "2025/P.csv"),
        ("Pozo,Día 1,Día 2,Día 3,Día 4,Día 5 / P,5,4,6,,", "2025-04.csv"),
        (",abr-25,,,may-25, / Pozo,1,2,3,1,2 / P,5,4,6,,", "a.csv"),
        (f"Pozo,Abril 2025 / ,{DAYS} / P,5,4,6", "a.csv"),
        ("Pozo," + ",".join(f"{day}/04" for day in range(1, 31)) + " / P,5,4,6", "2025.csv"),
        ("Día,Abr,May / 1,5, / 2,4, / 3,6,", "2025/P.csv"),
        ("Del 1 al 30 de abril de 2025 / Día,Volumen / 1,5 / 2,4 / 3,6 / 31, / Total,15", "P.csv"),
        ("Mes:,Abril,Año:,2025 / Operador: Julio / Día,P / 1,5 / 2,4 / 3,6", "a.csv"),
        ("Pozo,Año,Mes,Día,Volumen / P,2025,4,1,5 / P,2025,4,2,4 / P,2025,4,3,6", "a.csv"),
    ],
)
def test_days_take_their_month(read, table, name):
    found = read("production", lines(table), name, unit="m3")
    assert found.rows("meter_id", "period_start", "period_end", "volume_m3") == [
        ("P", f"2025-04-0{day}", f"2025-04-0{day}", volume) for day, volume in enumerate((5, 4, 6), 1)
    ]
    assert not found.rejections


def test_a_sheet_a_month(read):
    days = "Día,Lectura (m3) / 28,90 / 1,100 / 2,110"
    found = read("readings", book(Marzo_2025=days, Abril_2025="Marzo 2025 / Día,Lectura (m3) / 1,400"), "Pozo 1.xlsx")
    assert [moment[:10] for moment in found.rows("timestamp")] == [
        "2025-02-28",
        "2025-03-01",
        "2025-03-02",
        "2025-04-01",
    ]
    assert set(found.rows("meter_id")) == {"Pozo 1"}
    assert (
        "the month is taken to be 2025-03, from 'Marzo 2025'" in found.notes and "though the title says" in found.notes
    )


def test_a_sheet_a_well(read):
    log = "Bitácora de marzo 2025 / Día,Lectura (m3),Volumen (m3),Horas / 1,{0}00,9,24 / 2,{0}12,12,24 / 3,{0}20,8,20"
    logbook = book(Pozo_1=log.format(5), La_Loma=log.format(7))
    assert read("readings", logbook).rows("meter_id", "reading_m3")[2:4] == [("Pozo 1", 520), ("La Loma", 700)]
    assert read("production", logbook).rows("meter_id", "volume_m3")[2:4] == [("Pozo 1", 8), ("La Loma", 9)]
    bills = "Mes,kWh / 2025-01,900"
    assert read("electricity", book(Pozo_1=bills, La_Loma=bills)).rows("service_id") == ["Pozo 1", "La Loma"]


def test_sheets_that_would_get_one_id_are_told_apart(read):
    log = "{} / Mes,{} / 2025-01,{}"
    named = book(Norte=log.format("", "Agua extraída", 5), Sur=log.format("", "Agua extraída", 6))
    titled = book(Hoja1=log.format("Pozo: Norte", "Volumen", 5), Hoja2=log.format("Pozo: Sur", "Volumen", 6))
    for logbook in (named, titled):
        assert read("production", logbook, unit="m3").rows("meter_id", "volume_m3") == [("Norte", 5), ("Sur", 6)]
    years = book(
        Hoja1="2024 / Mes,Volumen / Enero,5", Hoja2="2025 / Mes,Volumen / Enero,6", Hoja3="2025 / Mes,Volumen / Enero,6"
    )
    assert set(read("production", years, "P1.xlsx", unit="m3").rows("meter_id")) == {"P1"}


def test_a_sheet_of_sums_is_no_well(read):
    log = "Mes,Volumen (m3) / 2025-01,{}"
    found = read("production", book(Resumen=log.format(11), Norte=log.format(5), Sur=log.format(6)))
    assert found.rows("volume_m3") == [5, 6] and "'Resumen' was not read: it only adds up" in found.notes
    bills = "Cuenta,Consumo (m3) / A,{}"
    months = book(Enero=bills.format(5), Febrero=bills.format(6), Total=bills.format(11))
    assert read("billing", months, "FacturadoFebrero2025.xlsx").rows(*BILL) == MONTHS[:2]


@pytest.mark.parametrize(
    "name",
    [
        "facturacion marzo 2025.csv",
        "FACT_202503.csv",
        "2025/Março.csv",
        "2025/03.csv",
        "mar25 (2).csv",
        "2025/consumos marzo.csv",
    ],
)
def test_bills_take_the_month_of_their_name(read, name):
    found = read("billing", lines("Cuenta,Consumo / ,m3 / A,5 / Cuenta,Consumo / B,6 / Fin del reporte"), name)
    assert found.rows(*BILL) == [("A", "2025-03-01", 5), ("B", "2025-03-01", 6)]
    assert "the month is taken to be 2025-03" in found.notes and not found.rejections


@pytest.mark.parametrize(
    ("table", "name"),
    [
        ("Cuenta,Consumo / A,5", "export 2025-04-03.csv"),
        ("Cuenta,Consumo / A,5", "enero a marzo 2025.csv"),
        ("Cuenta,Consumo / A,5", "colonia 5 de mayo 2025.csv"),
        ("Cuenta,Consumo / A,5", "ruta 03 2025.csv"),
        ("Impreso el 03/04/2025 / Cuenta,Consumo / A,5", "a.csv"),
        ("Cuenta,Ciclo,Consumo / A,202501,5", "marzo 2025.csv"),
        ("Cuenta,Consumo / A,5 / A,6 / B,1 / B,2", "marzo 2025.csv"),
    ],
)
def test_a_name_that_gives_no_one_month_is_not_taken(read, table, name):
    assert "no column was recognised as month" in read("billing", lines(table), name, unit="m3").refusal


@pytest.mark.parametrize(
    ("table", "name", "cause"),
    [
        (f"Pozo,{DAYS} / P,5", "a.csv", "not their month"),
        ("Día,Volumen / 26,5 / 27,5 / 1,5 / 2,5", "abril 2025.csv", "line 4, column 'Día': the days start again"),
        ("Marzo 2025 / Pozo,Volumen / P,5 / Abril 2025 / Q,6", "a.csv", "line 4: a second table"),
        (f"Marzo 2025 / Pozo,{DAYS} / P,5,4 / Abril 2025 / Pozo,{DAYS} / P,6,3", "a.csv", "line 4: a second table"),
        ("Pozo,ene-25,feb-25 / P,5,4 / Pozo,mar-25,abr-25 / P,6,3", "a.csv", "line 3: a second table"),
        ("Pozo,Dato,ene-25,feb-25 / P,Horas,5,4 / P,Energía,6,3", "a.csv", "its rows hold different things"),
        (",ene-25,feb-25 / ,5,4 / ,6,3", "a.csv", "none of its 4 values"),
        ("Pozo,Nov,Dic,Ene / P,5,4,6", "2025.csv", "which year"),
    ],
)
def test_unclear_periods_are_refused(read, table, name, cause):
    assert cause in read("production", lines(table), name, unit="m3").refusal


def test_look_alikes_stay_as_they_are(read):
    wells = read("production", lines("Mes,Pozo 5 de Mayo,Pozo 20 de Noviembre / 2025-01,5,6"), unit="m3")
    assert wells.rows("meter_id") == ["Pozo 5 de Mayo", "Pozo 20 de Noviembre"]
    read_on = read("billing", lines("Cuenta,Mes,Día,Consumo / A,2025-01,14,5 / A,2025-02,12,6"), unit="m3")
    assert read_on.rows("period_end") == ["2025-01-31", "2025-02-28"]
    one = {"month": "Mes 2", "volume_m3": "Consumo 2"}
    groups = lines("Cuenta,Mes 1,Consumo 1,Mes 2,Consumo 2 / A,2025-01,5,2025-02,6")
    assert read("billing", groups, unit="m3", columns=one).rows("volume_m3") == [6]
    zones = read("flow", lines("Time,D1,D2,D3,D4,D5 / 2025-03-01 01:00,1,2,3,4,5"), "marzo 2025.csv", unit="l/s")
    assert zones.rows("meter_id") == ["D1", "D2", "D3", "D4", "D5"]
    side_by_side = lines("Fecha 1,Gasto 1,Fecha 2,Gasto 2 / 2025-03-01,1,2025-03-02,2")
    assert read("flow", side_by_side, unit="l/s").refusal
