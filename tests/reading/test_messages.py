"""What a new user is told, through `aforo check`."""

import pytest
from click.testing import CliRunner

from aforo._cli import cli

MISTAKES = {
    "no unit": ("flow", "Fecha,Gasto\n2025-03-01,1\n", ["line 1, column 'Gasto'", 'unit = "l/s"']),
    "wrong unit": ("flow", "Fecha,Gasto (m3)\n2025-03-01,1\n", ["column 'Gasto (m3)'", "Known units: l/s"]),
    "open date": ("flow", "Fecha,Gasto (l/s)\n03/04/2025,1\n", ["line 2, column 'Fecha'", 'date_order = "dmy"']),
    "open number": ("flow", "Fecha;Gasto (l/s)\n2025-03-01;1,234\n", ["line 2, column 'Gasto (l/s)'", "decimal ="]),
    "unknown heading": (
        "billing",
        "Padrón,Mes,Consumo (m3)\n1,2025-03,4\n",
        ["line 1", "'Padrón'", 'columns = { account_id = "Your heading" }'],
    ),
    "wrong folder": ("flow", "Fecha,Presión (m)\n2025-03-01,20\n", ["line 1", "move it to the right folder"]),
    "no year": ("production", "Pozo,Mes,Volumen (m3)\nP1,enero,4\n", ["line 2, column 'Mes'", "year = 2025"]),
    "no header": ("flow", "P1,2025-03-01,3\nP1,2025-03-02,4\n", ["line 1", "Add a first row"]),
    "one cell a row": ("flow", '"Pozo,Fecha,Gasto"\n"P1,2025-03-01,3"\n', ["line 1", "Text to Columns"]),
    "unquoted comma": ("flow", "Fecha,Gasto (l/s)\n2025-03-01,1,5\n", ["line 2", "put quotes around"]),
    "rounded account": (
        "billing",
        "Cuenta,Mes,Consumo (m3)\n1.23457E+11,2025-03,4\n",
        ["line 2: column 'Cuenta'", "format the column as text"],
    ),
    "kPa as metres": ("zones", "Zona,Presión (m)\nA,350\n", ["line 2", "check the value and its unit"]),
}


def check(utility, file, *options):
    done = CliRunner().invoke(cli, ["check", str(file), "--project", str(utility.root), *options])
    assert done.exception is None or isinstance(done.exception, SystemExit)
    return done


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_names_the_file_the_place_and_the_remedy(utility, mistake):
    kind, content, expected = MISTAKES[mistake]
    done = check(utility, utility.drop(f"{kind}/marzo.csv", content))
    assert done.exit_code == 1
    for words in ("marzo.csv would be refused", *expected):
        assert words in done.output


def test_check_shows_what_was_recognised_and_loads_nothing(utility):
    content = "Fecha;Presión (kg/cm²);Batería\n13/03/2025 01:00;2,5;9\n13/03/2025 02:00;x;9\nPromedio;2,5;\n"
    done = check(utility, utility.drop("pressure/P1.csv", content))
    assert done.exit_code == 0
    for words in (
        "-> pressure_m, in kg/cm²",
        "logger_id is 'P1'",
        "not used: 'Batería'",
        "1 values would load, 1 be set aside",
        "line 3: column 'Presión (kg/cm²)'",
        "line 4 'Promedio;2,5;'",
    ):
        assert words in done.output
    assert not utility.project.warehouse.exists()


@pytest.mark.parametrize(
    "content",
    [
        "Fecha;Gasto (m3/h)\n13/03/2025;2,5\n",
        "Fecha,Gasto\n2025-03-01,1\n",
        "Fecha,Gasto (l/s)\n03/04/2025,1\n",
        "Fecha;A (l/s);B (l/s)\n2025-03-01;1,5;2.5\n",
    ],
)
def test_the_suggested_entry_works_as_it_stands(utility, tmp_path, content):
    file = tmp_path / "año [1].csv"
    file.write_text(content, encoding="utf-8")
    output = check(utility, file, "--as", "flow").output
    utility.configure(output[output.rindex("[[sources]]") :])
    done = check(utility, file, "--as", "flow")
    assert done.exit_code == 0 and " 0 be set aside" in done.output
