"""Files whose kind comes from their content: those in the inbox's root, and those in another kind's folder."""

import json

import pytest

from aforo._contracts import contracts, kind_of_folder
from aforo._errors import OtherKindError
from aforo._reading import reader
from aforo._reading.formats.containers import parts_of
from aforo._reading.kinds import guess_kind
from aforo._reading.layout.finding import Origin, find_layout
from aforo._scaffold import create_project
from aforo._settings import Source
from aforo._store.loads import placing
from support.small_town import command

from .helper import flow

LOG = "Fecha,Gasto (l/s)\n2025-03-01 01:00,1\n"
# A table, with / between its rows; then its kind, or else the kinds that must be offered.
TABLES = {
    "Fecha,Gasto (l/s) / 2025-03-01,1": "flow",
    "Fecha,Gasto / 2025-03-01 01:00,1": "flow",
    "Fecha,DMA 1 (L/s),DMA 2 (L/s) / 2025-03-01 01:00,1,2": "flow",
    "Pozo,Fecha,Gasto (l/s) / A,2025-03-01 01:00,1 / A,2025-03-01 02:00,1 / A,2025-03-01 03:00,1": "flow",
    "Pozo,Fecha,Gasto (l/s),Horas / A,2025-03-01,1,24": "gaugings",
    "Fecha,Hora,Norte (kg/cm2) / 2025-03-01,01:00,1": "pressure",
    "Fecha,Presión (m) / 2025-03-01 01:00,1": "pressure",
    "Fecha,Nivel (m) / 2025-03-01 01:00,1": "levels",
    "Medidor,Fecha,Lectura (m3) / A,2025-03-01,1": "readings",
    "Cuenta,Mes,Consumo (m3) / 1,2025-03,9": "billing",
    "Cuenta,Nombre,Domicilio,Sector,Uso,Mes,Consumo (m3) / 1,Ana,Sol 2,N,D,2025-03,9": "billing",
    "Cuenta,Mes,Consumo (kWh) / 1,2025-03,9": "electricity",
    "Medidor,Mes,Volumen (m3) / A,2025-03,9": "production",
    "Producción en m3 / Pozo,ene-25,feb-25 / A,1,2": "production",
    "Cuenta,ene-25 (m3),feb-25 (m3) / 1,5,6": "billing",
    "Cuenta,Mes 1,Consumo 1 (m3),Mes 2,Consumo 2 (m3) / 1,202501,5,202502,6": "billing",
    "Facturación de marzo 2025 / Cuenta,Consumo (m3) / 1,5 / 2,6": "billing",
    "Marzo 2025 / Cuenta,Sector,Consumo (m3) / 1,N,5": ["night_users"],
    "Pozo,ene-25 (kWh),feb-25 (kWh) / A,900,800": "electricity",
    "Producción de marzo 2025 (m3) / Pozo,1,2,3,4,5 / A,9,8,7,9,8": "production",
    "Lecturas (m3) / Medidor,2025-03-03,2025-03-10 / A,100,140": "readings",
    "Medidor,Lectura ene-25 (m3),Lectura feb-25 (m3) / A,100,140": "readings",
    "Medidor,2025-03-03 (m3),2025-03-10 (m3) / A,100,140": ["production", "readings"],
    "Sector,Tomas,Habitantes,Red (km) / N,1,2,3": "zones",
    "Medidor,Origen,Destino / A,,N": "meters",
    "Registrador,Sector / A,N": "loggers",
    "Fecha,Gasto (l/s) / 01/03/2025,1 / 02/03/2025,1 / 03/03/2025,1": "flow",
    "Fecha,Pozo 1 (l/s) / 01/03/2025,1 / 01/04/2025,1 / 01/05/2025,1": ["flow", "gaugings"],
    "Fecha,Lluvia (mm) / 2025-03-01,1": [],
    "Fecha,Presión atmosférica (hPa) / 2025-03-01 01:00,1": [],
    "Fecha,Norte (m) / 2025-03-01 01:00,1": ["levels", "pressure"],
    "Fecha,Gasto (l/s),Presión (m) / 2025-03-01 01:00,1,2": ["flow", "pressure"],
    "Pozo,Fecha,Gasto (l/s) / A,2025-03-01,1 / A,2025-04-01,1": ["flow", "gaugings"],
    "Pozo,Fecha,Gasto (l/s) / A,2025-03-01 09:00,1 / B,2025-03-01 11:00,1 / C,2025-03-02 09:30,1": ["gaugings"],
    "Sector,Fecha,Presión (m),Gasto (l/s) / N,2025-03-01 01:00,1,2": ["step_tests"],
    "Pozo,Fecha,Nivel (m) / A,2025-03-01 01:00,80": ["levels"],
    "Pozo,Fecha,Volumen (m3) / A,2025-03-01,1": ["production", "readings"],
    "Zona,Mes,Volumen (m3) / N,2025-03,9": ["production"],
    "Cuenta,Desde,Hasta,Consumo (m3) / 1,2025-03-01,2025-03-08,9": ["billing", "flat_rate_use"],
    "Cuenta,Sector,Consumo (m3) / 1,N,9": ["night_users"],
    "Cuenta,Sector,Uso,Mes,Adeudo / 1,N,D,2025-03,9": ["billing"],
    "Colonia,Sector,Tomas,Habitantes / Sol,N,1,2 / Luna,N,3,4": ["zones"],
    "Pozo,Gasto (l/s) / A,9": ["pump_curves"],
    "Id,Nombre / 1,Ana": ["zones"],
    "Tanque,Sector / T,N": ["tanks"],
}


def test_a_kind_is_given_only_where_it_is_certain(tmp_path):
    wrong = {}
    for table, expected in TABLES.items():
        (file := tmp_path / "a.csv").write_text(table.replace(" / ", "\n") + "\n", encoding="utf-8")
        guess = guess_kind(file, Origin("a.csv", Source(pattern="")), tmp_path)
        is_offered = guess.kind is None and all(f"inbox/{kind}" in guess.refusal for kind in expected)
        if not (guess.kind == expected or is_offered):
            wrong[table] = guess
    assert not wrong


BILLS = "Cuenta,Sector,Mes,Tarifa,Consumo,Importe\n1,N,2025-03,{},9,80\n"


@pytest.mark.parametrize(
    ("name", "table", "certain", "first"),
    [
        ("a.csv", BILLS.format("A"), None, "billing"),
        ("facturación mayo.csv", BILLS.format("A"), "billing", None),
        ("recibos.csv", BILLS.format("A"), "billing", None),
        ("recibos de luz.csv", BILLS.format("A"), "electricity", None),
        ("recibos.csv", BILLS.format("GDMTO"), "electricity", None),
        ("bills.csv", BILLS.format("A").replace("Consumo", "Consumo (kWh)"), "electricity", None),
        ("reparaciones.csv", "Fecha,Sector,Dirección\n2025-03-01,N,Sol 2\n", None, "repairs"),
        ("fugas abril.csv", "Fecha,Cuadrilla\n2025-03-01,A\n", None, "repairs"),
        ("fugas.csv", LOG, "flow", None),
    ],
)
def test_a_name_helps_and_electricity_needs_a_sign(tmp_path, name, table, certain, first):
    (file := tmp_path / "a.csv").write_text(table, encoding="utf-8")
    guess = guess_kind(file, Origin(name, Source(pattern="")), tmp_path)
    assert guess.kind == certain
    assert certain or f"likely inbox/{first}" in guess.refusal


@pytest.mark.parametrize("folder", ["templates", "plantillas"])
def test_each_template_is_known_and_each_heading_is_its_column(tmp_path, folder):
    files = {kind_of_folder(file.stem): file for file in (create_project(tmp_path, "UTC").root / folder).iterdir()}
    assert files.keys() == contracts().keys()
    for kind, file in files.items():
        origin, columns = Origin(file.name, Source(pattern="")), contracts()[kind].readable
        assert guess_kind(file, origin, tmp_path).kind == kind
        if folder == "plantillas":
            assert file.read_bytes().startswith(b"\xef\xbb\xbf")
            assert not [column.name for column in columns if not column.spanish]
        layout = find_layout(next(parts_of(file, None, tmp_path)), contracts()[kind], origin, is_only_sheet=True)
        assert layout.header.found == {column.name: place for place, column in enumerate(columns)}


def test_loose_files_load_and_are_not_opened_again(store, monkeypatch):
    store.configure('[[sources]]\npattern = "flow/scada*"\nunit = "m3/h"\n[[sources]]\npattern = "b.csv"\nid = "B"')
    store.drop("medidores.csv", "Medidor,Destino\nPozo 1,N\n")
    store.drop("descarga pozo 1 marzo.csv", LOG)
    store.drop("b.csv", LOG)
    store.drop("scada.csv", "Fecha,scada\n2025-03-01 02:00,36\n")
    store.drop("no unit.csv", "Fecha,Gasto\n2025-03-01 02:00,1\n")
    refused = store.put("which.csv", "Fecha,Norte (m)\n2025-03-01 02:00,1\n").refused
    assert [x.path for x in refused] == ["inbox/no unit.csv", "inbox/which.csv"]
    assert [("unit is stated" in x.message, "inbox/levels" in x.message) for x in refused] == [(1, 0), (0, 1)]
    flows = "SELECT meter_id, flow_lps FROM core.flow ORDER BY meter_id"
    assert store.rows(flows) == [("B", 1), ("Pozo 1", 1), ("scada", 10)]
    assert "would be read as flow" in command(store, "check", store.root / "inbox/b.csv").output
    store.check_against_rebuild()

    monkeypatch.setattr(placing, "guess_kind", None)
    for name in ("b.csv", "scada.csv", "descarga pozo 1 marzo.csv"):
        store.rename(name, f"flow/{name}")
    assert not store.load().refused
    assert store.rows(flows) == [("B", 1), ("Pozo 1", 1), ("scada", 10)]
    assert not store.load().read


def test_a_loose_register_is_what_the_inbox_holds(store):
    zones = "SELECT zone_id FROM core.zones"
    store.put("a.csv", "Sector,Tomas\nN,1\n")
    store.put("a.csv", "Sector,Tomas\nS,1\n")
    assert store.put("a.csv", "?").refused
    assert store.rows(zones) == [("S",)]
    store.put("a.csv", flow({1: 1}))
    assert (store.rows(zones), store.flows()) == ([], {1: 1})
    store.put("b.csv", "Sector,Tomas\nE,1\n")
    store.remove("b.csv")
    store.load()
    store.remove("a.csv")
    store.load()
    assert (store.rows(zones), store.flows()) == ([], {1: 1})
    store.check_against_rebuild()


def test_a_folder_overrules_the_headings(store):
    store.configure('[[sources]]\npattern = "flow/2025/*"\nid = "B"')
    store.drop("a.csv", LOG)
    store.put("b.csv", "Fecha,Nivel (m)\n2025-03-01 01:00,3\n")
    store.configure(
        '[[sources]]\npattern = "flow/2025/*"\nid = "B"\n'
        '[[sources]]\npattern = "pressure/*"\ncolumns = { pressure_m = "Nivel" }'
    )
    store.rename("b.csv", "pressure/c.csv")
    store.put("flow/2025/a.csv", LOG)
    assert store.meters() == ["B"]
    assert store.rows("SELECT (SELECT count(*) FROM core.levels), count(*) FROM core.pressure") == [(0, 1)]
    store.check_against_rebuild()


def test_loose_files_of_an_earlier_format_load_unless_they_had_gone(store):
    with pytest.MonkeyPatch.context() as earlier:
        earlier.setattr(placing, "guess_kind", lambda *_: placing.Guess(refusal="no folder"))
        earlier.setattr(placing, "fingerprint", lambda: "0")
        store.put("a.csv", flow({1: 1}))
        store.put("a.csv", flow({2: 2}))
    journal = store.project.store / "journal.jsonl"
    events = [json.loads(line) for line in journal.read_text().splitlines()]
    journal.write_text("".join(json.dumps({k: v for k, v in e.items() if k != "loose"}) + "\n" for e in events))
    store.load()
    assert store.flows() == {2: 2}
    store.check_against_rebuild()


def test_a_table_that_its_reader_sends_on_changes_kind(store, monkeypatch):
    """The stand-in takes any `levels` table of over one row, or with a stated `year`, for pressures."""

    def sending_on(part, contract, origin, is_only_sheet):
        if contract.kind == "levels" and (len(part.head) > 2 or origin.source.year):
            raise OtherKindError("pressure")
        return find_layout(part, contract, origin, is_only_sheet)

    def held():
        return store.rows("SELECT (SELECT count(*) FROM core.levels), count(*) FROM core.pressure")[0]

    monkeypatch.setattr(reader, "find_layout", sending_on)
    text = "Fecha,A (m)\n2025-03-01 01:00,1\n"
    store.put("levels/a.csv", text)
    store.configure('[[sources]]\npattern = "a.csv"\nyear = 2025')
    outcome = store.load()
    assert (held(), outcome.refused, outcome.changed_kinds) == ((0, 1), [], {"levels", "pressure"})
    assert outcome.read[0].message.startswith("read as pressure")
    assert "would be read as pressure" in command(store, "check", store.root / "inbox/levels/a.csv").output
    store.configure()
    store.load()
    assert held() == (1, 0)
    for hour in (2, 3):
        text += f"2025-03-01 0{hour}:00,1\n"
        assert len(store.put("levels/a.csv", text).read) == 1
        assert held() == (0, hour)
    assert not store.load().read
    store.rename("levels/a.csv", "pressure/a.csv")
    store.load()
    assert held() == (0, 3)
    store.check_against_rebuild()
