"""Headers, shapes, units and ids."""

import pytest

from aforo import _units
from aforo._contracts import Column, Contract, contracts
from aforo._reading.layout.naming import id_from_names, registered_id_in


def test_titles_and_a_row_of_units(read):
    content = "Organismo operador\nFecha:,05/03/2025\n\nFECHA Y HORA,DMA 1,DMA 2\n,m³/h,(L/s)\n2025-03-01 00:00,36,5\n"
    found = read("flow", content)
    assert found.rows("meter_id", "flow_lps", "source_line") == [("DMA 1", 10, 6), ("DMA 2", 5, 6)]


@pytest.mark.parametrize(
    ("kind", "heading", "value", "expected"),
    [
        ("flow", "flow_m3h", 36, 10),
        ("flow", "Gasto (lps)", 3, 3),
        ("flow", "flow_gpm", 100, 6.309),
        ("flow", "Gasto promedio (l/s)", 3, 3),
        ("flow", "Channel 1 (l/s)", 3, 3),
        ("pressure", "Presión (kg/cm²)", 2, 20),
        ("pressure", "PRESION PSI", 10, 7.0307),
        ("levels", "NIVEL M", 2, 2),
        ("levels", "Nivel (cm)", "150 cm", 1.5),
        ("readings", "Lectura en litros", 1500, 1.5),
        ("readings", "Lectura (x10) m3", 3, 30),
        ("readings", "Lectura (x10 m³)", 3, 30),
        ("readings", "Read (CCF/100)", 100, 2.8317),
        ("readings", "Index (0.1 m3)", 25, 2.5),
        ("readings", "Pulses (5 L/pulse)", 300, 1.5),
        ("readings", "Totalizer (ML)", 2, 2000),
        ("flow", "Flow (ML/d)", 0.864, 10),
        ("flow", "Flow (US gal/min)", 100, 6.309),
        ("flow", "Flow (litres per second)", 3, 3),
        ("pressure", "Water head (m)", 31, 31),
        ("pressure", "Pressure[cmH2O]", 3007, 30.07),
        ("pressure", "Line pressure (mbar)", 980.665, 10),
        ("levels", "Water head[cm]", 250, 2.5),
    ],
)
def test_units_in_the_heading_of_one_loggers_file(read, kind, heading, value, expected):
    found, contract = read(kind, f"Fecha,{heading}\n2025-03-01,{value}\n", "P1.csv"), contracts()[kind]
    assert found.rows(contract.key[0], contract.value) == [("P1", expected)]


def test_a_column_of_units(read):
    rows = "2025-03-01,36,m3/h\n2025-03-02,5,l/s\n"
    assert read("flow", "fecha,gasto,unidad\n" + rows).rows("flow_lps") == [10, 5]
    against_heading = read("flow", "fecha,gasto (l/s),unidad\n" + rows)
    assert against_heading.rows("flow_lps") == [5]
    assert "unit is not l/s" in against_heading.rejections[0][1]


@pytest.mark.parametrize(
    ("kind", "names", "unit"),
    [
        ("flow", ["Sector A", "Zona V", "Zona W", "007", "41_10_1"], "l/s"),
        ("flow", ["P", "Q", "R"], "l/s"),
        ("levels", ["TANQUE M", "TANQUE N"], "m"),
        ("readings", ["SECTOR L", "Zona LT", "Zona AF"], "m3"),
    ],
)
def test_names_that_look_like_units_or_columns(read, kind, names, unit):
    found = read(kind, f"timestamp,{','.join(names)}\n2025-03-01{',1' * len(names)}\n", unit=unit)
    assert found.rows(contracts()[kind].key[0]) == names


def test_a_wide_table_tells_every_column_that_it_leaves(read):
    found = read("flow", "Fecha,N (l/s),Estado de México (l/s),Total red (l/s),Temp (°C),\n2025-03-01,1,2,3,20,9\n")
    assert found.rows("meter_id") == ["N", "Estado de México"]
    assert found.notes == "columns not used: 'Total red (l/s)', 'Temp (°C)', 'column 6, no heading'"


def test_meters_named_over_their_columns(read):
    found = read("flow", ",Pozo 1,Pozo 2\nFecha,Gasto (l/s),Gasto (l/s)\n2025-03-01,1,2\n")
    assert found.rows("meter_id", "flow_lps") == [("Pozo 1", 1), ("Pozo 2", 2)]


def test_consumption_is_not_a_register(read):
    found = read("readings", "Fecha,Lectura (m3),Consumo (m3)\n2025-03-01,100,2\n", "M1.csv")
    assert found.rows("meter_id", "reading_m3") == [("M1", 100)]


def test_months_across(read):
    content = "Producción 2025 (m3)\nNo.;Nombre;Ene;Febrero;Total\n1;Pozo A;1.200,5;900;2.100,5\n2;Pozo B;;30;30\n"
    found = read("production", content + ";TOTAL POZOS;1.200,5;930;2.130,5\n")
    assert found.rows("meter_id", "period_start", "period_end", "volume_m3") == [
        ("Pozo A", "2025-01-01", "2025-01-31", 1200.5),
        ("Pozo A", "2025-02-01", "2025-02-28", 900),
        ("Pozo B", "2025-02-01", "2025-02-28", 30),
    ]
    assert found.counts == (3, 0, 1, 1)


def test_each_bill_gives_a_month_or_dates(read):
    found = read("billing", "Cuenta,Mes,Desde,Hasta,Consumo (m3)\n1,2025-01,,,5\n2,2025-02,2025-01-15,2025-02-14,6\n")
    assert found.rows("period_start", "period_end") == [("2025-01-01", "2025-01-31"), ("2025-01-15", "2025-02-14")]


def test_bills_in_spanish(read):
    content = 'Cuenta;Sector;Periodo;Consumo (m³);Medido;Importe\n="007";NA;feb-25;-4;Sí;$1.250,50\n8;;feb-25;2;no;\n'
    assert read("billing", content, period_months=2).rows(
        "account_id", "zone_id", "period_start", "metered", "is_credit", "amount_billed"
    ) == [("007", "NA", "2025-01-01", True, True, 1250.5), ("8", None, "2025-01-01", False, False, None)]


def test_a_first_row_of_zones_is_not_a_row_of_units(read):
    found = read("meters", "meter_id,from_zone,to_zone\nP/1,,LT\nM,LT,M\n")
    assert found.rows("meter_id", "to_zone") == [("P/1", "LT"), ("M", "M")]


def test_a_stated_zone_stands_for_its_column(read):
    assert read("loggers", "logger_id,elevation_m\nL1,3\n", zone="Sur").rows("zone_id") == ["Sur"]


def test_a_spoilt_first_row_is_not_the_header(read):
    found = read("flow", "T,A\nxx,1\n2025-01-01,3\n2025-01-02,4\n2025-01-03,4\n", unit="l/s")
    assert set(found.rows("meter_id")) == {"A"} and found.counts == (3, 1, 0, 0)


@pytest.mark.parametrize(
    ("kind", "content", "cause"),
    [
        ("flow", "Fecha,Gasto (l/s),Caudal (m3/h)\n2025-03-01,1,3.6\n", "could be any of"),
        ("flow", "Fecha,Pozo,B (l/s)\n2025-03-01,1.5,3\n", "ids or values"),
        ("flow", "Sitio,Fecha,Aforo (l/s)\nA,2025-03-01,1\nB,2025-03-01,2\n", "recognised as meter_id"),
        ("flow", "Fecha A,A (l/s),Fecha B,B (l/s)\n2025-03-01,1,2025-03-02,2\n", "second column of times"),
        ("production", "Pozo,2025-01-01 00:00:00,2025-01-01 00:00:00\nP1,1,2\n", "same period"),
        ("production", "Producción (m3)\nCifras en miles\nPozo,Mes,Volumen\nP1,2025-01,3\n", "also says 'miles'"),
    ],
)
def test_unclear_layouts_are_refused(read, kind, content, cause):
    assert cause in read(kind, content).refusal


@pytest.mark.parametrize("path", ["P1.csv", "P1_2025-03.csv.gz", "P1/marzo 2025.csv", "P1/2025/03.csv", "P1 (2).csv"])
def test_ids_from_names(path):
    assert id_from_names(path, None) == "P1"


def test_a_registered_id_in_a_longer_name():
    registered = {"pozo1": "Pozo 1", "2": "2"}
    assert registered_id_in("descarga POZO 1 marzo.csv", registered) == "Pozo 1"
    assert registered_id_in("parte 2.csv", registered) is None


def test_electrical_units():
    assert (_units.factor("power", "HP"), _units.factor("energy", "MWh"), _units.factor("voltage", "kV")) == (
        0.746,
        1000,
        1000,
    )
    assert not any(map(_units.is_unit, ["A", "V", "W", "CV"]))


@pytest.fixture
def add_kind(monkeypatch):
    def add(role, key, *columns):
        pump = Column("pump_id", "text", "", ("bomba",), required=True, domain="pump")
        monkeypatch.setitem(contracts(), "new", Contract("new", "", role, ("pump_id", *key), (pump, *columns)))

    return add


def test_a_kind_with_a_time_and_no_one_value(read, add_kind):
    add_kind(
        "records",
        ["timestamp"],
        Column("timestamp", "timestamp", "", required=True),
        Column("power_kw", "number", "", ("potencia",), dimension="power"),
        Column("current_a", "number", "", ("corriente",), dimension="current"),
    )
    row = "2025-03-01,10:30,100,40\n"
    for header in ("Fecha,Hora,Potencia (HP),Corriente A\n", "Fecha,Hora,Potencia,Corriente\n,,hp,A\n"):
        found = read("new", header + row, id="B1")
        assert found.rows("pump_id", "timestamp", "power_kw", "current_a") == [("B1", "2025-03-01 10:30", 74.6, 40)]


def test_a_kind_with_a_choice_and_a_month(read, add_kind):
    choice = Column("drive", "choice", "", ("tipo",), choices=(("submersible", "sumergible"), ("vertical",)))
    add_kind("records", [], choice, Column("month", "month", "", ("mes",)))
    found = read("new", "Bomba,Tipo,Mes\nB1,SUMERGIBLE,ene-25\nB2,,\nB3,otra,\nElaboró: Juan\n")
    assert found.rows("pump_id", "drive", "month") == [("B1", "submersible", "2025-01-01"), ("B2", None, None)]
    assert found.counts == (2, 1, 0, 1)
    assert read("new", "Bomba,Tipo\nB2,\n").rows("drive") == [None]


@pytest.mark.parametrize("period", ["2025-01,,", ",2025-01-01,2025-01-31"])
def test_a_template_with_one_kind_of_period_left_blank(read, period):
    found = read("production", f"meter_id,month,period_start,period_end,volume_m3\nP1,{period},5\n")
    assert found.rows("period_start", "period_end") == [("2025-01-01", "2025-01-31")]


def test_a_bare_unit_names_the_column_whose_alias_it_is(read):
    assert read("electricity", "servicio,mes,kWh\nPozo 1,2025-01,18841\n").rows("energy_kwh") == [18841]
