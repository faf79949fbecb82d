"""What the reader and the settings say reaches a Spanish reader in Spanish."""

import ast
import io
import re
import zipfile
from pathlib import Path

import pytest

import aforo
from aforo._errors import AforoError
from aforo._language import speaking, t
from aforo._messages import recalled
from aforo._settings import Settings
from aforo._settings.checking import parse_toml, validated
from support import Utility

ZONE = 'timezone = "America/Mexico_City"\n'


@pytest.mark.parametrize(
    ("text", "spanish"),
    [
        ("", "timezone: falta; agréguelo"),
        ('timezone = "it is hidden"', 'línea 1: timezone: "it is hidden" no es una zona horaria'),
        (ZONE + 'curency = "MXN"', "línea 2: curency: no existe ese ajuste; ¿quiso decir currency?"),
        (ZONE + 'date_order = "x"', "Debe ser 'dmy'"),
        (ZONE + "[resources]\nmemory_mb = -1", "Debe ser mayor"),
        (ZONE + "[resources]\nmemory_mb = 1.5", "Debe ser un número entero"),
        ("name = Centro", "Ponga el texto entre comillas rectas"),
    ],
)
def test_a_slip_in_the_settings_is_told_in_spanish(tmp_path, text, spanish):
    (path := tmp_path / "aforo.toml").write_text(text, encoding="utf-8")
    with pytest.raises(AforoError) as raised:
        validated(Settings, parse_toml(path)[1], text, path.name)
    with speaking("es"):
        assert spanish in t.message(str(raised.value))


def test_no_error_is_given_unmarked_words():
    errors = {"AforoError", "RefusedError", "NotThisKindError", "OperatingError", "TransientError"}
    bare = [
        f"{file.name}:{call.lineno}"
        for folder in ("_reading", "_store", "_settings", "_engine", "_quality")
        for file in (Path(aforo.__file__).parent / folder).rglob("*.py")
        for call in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(call, ast.Call) and getattr(call.func, "id", "") in errors and call.args
        if isinstance(call.args[0], ast.Constant | ast.JoinedStr)
    ]
    assert bare == []


def hourly(header, cells, footer=""):
    return "\n".join([header, *(f"2025-06-10 {hour:02}:00,{cells(hour)}" for hour in range(24)), footer])


def zipped(**files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(f"{name}.csv", text)
    return content.getvalue()


FLOW = "Fecha,Gasto (l/s)"
FOOTERS = "Total,9\nPromedio,2\nFuente: padrón\nMáximo,3\nMínimo,1\nPágina 1\nSuma,9\n"
# Each file, with some of what is said of it.
MESSY = {
    "flow/A.csv": (
        hourly(FLOW, str, FOOTERS),
        "línea 28 'Fuente: padrón', línea 29 'Máximo,3', línea 30 'Mínimo,1' y 2 más",
    ),
    "flow/B.zip": (zipped(B=hourly(FLOW, str, "Total,9\nSuma,9"), Notas="Revisar"), "línea 27 de 'B.csv' 'Suma,9'"),
    "flow/C.csv": (hourly("Fecha,Gasto (l/q)", str), "'l/q' no es una unidad de gasto conocida"),
    "flow/D.csv": (hourly("Fecha,Gasto", str), "línea 1, columna 'Gasto'"),
    "flow/E.csv": (hourly(f"{FLOW},Flag", lambda h: "0,E" if h in (1, 2) else f"{h + 5},"), "columna 'Flag' vacía"),
    "flow/F.csv": (
        hourly(f"{FLOW},Zeta,Lote,Aux", lambda h: f"{h},{h % 2},{h % 3},{h % 4}"),
        'ignore_columns = ["Lote"]',
    ),
    "flow/G.csv": (
        hourly("Caudales (l/s)\nFecha,Pozo 1,Pozo 2,Hospital", lambda h: f"{h},{h},{h % 2}"),
        "no es un medidor",
    ),
    "flow/H.csv": (hourly("Fecha,Presión (m)", str), "ninguna columna se reconoció como meter_id, flow_lps"),
    "flow/I.csv": (hourly(FLOW, lambda h: "1.2.3" if h == 3 else h, "1970-01-01 00:00,4"), "no es un número"),
    "flow/L.csv": (hourly(FLOW, lambda h: '"a""\\{x}"' if h == 3 else h), """'a"\\{x}' no es un número"""),
    "flow/M.csv": (hourly(FLOW, lambda h: "x"), "línea 2: columna 'Gasto (l/s)': 'x' no es un número"),
    "billing/a.csv": (
        "Cuenta,Consumo (m3)\n1,20\n",
        "como month (o read_date, bimester, day, o period_start y period_end)",
    ),
    "known_losses/a.csv": ("Causa,Volumen (m3)\nx,20\n", "month (o period_start y period_end)"),
    "J.csv": (hourly(FLOW, lambda h: h + 1), "encabezados"),
    "K.csv": (hourly("Fecha,Valor", str), " o inbox/"),
}
ENGLISH = re.compile(r"(?i)\b(the|and|or|of|is|it|its|in|was|not|line|column|more|nothing|with|meter|unit(?! =))\b")


@pytest.fixture(scope="module")
def said(tmp_path_factory):
    """What a run stores about each file."""
    utility = Utility(tmp_path_factory.mktemp("messy"))
    for path, (content, _) in MESSY.items():
        utility.drop(path, content)
    utility.run()
    stored = utility.rows(
        """SELECT path, unnest([message, doubts]), unnest([message_codes, doubts_codes]) FROM quality.files
        UNION SELECT path, reason, reason_codes FROM quality.rejected_rows"""
    )
    return [(path, recalled(english, codes)) for path, english, codes in stored]


@pytest.mark.parametrize("path", MESSY)
def test_what_a_run_says_of_a_messy_file_is_all_in_spanish(said, path):
    with speaking("es"):
        spanish = "\n".join(t.message(text) for file, text in said if file == f"inbox/{path}")
    assert MESSY[path][1] in spanish
    assert not ENGLISH.findall(spanish), spanish
