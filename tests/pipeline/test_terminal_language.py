"""The terminal follows the system's locale or AFORO_LANG. What programs read does not."""

import ast
import re
import sys

import openpyxl
import polars as pl
import pytest
from click.testing import CliRunner

from aforo import _cli, _language
from aforo._campaign.planning import Work
from aforo._campaign.sheets import write_sheets
from aforo._pipeline import notices
from aforo._pipeline.notifying import Notifier
from aforo._pipeline.recipients import read_recipients
from aforo._pipeline.runner import Outcome
from aforo._store.archive.guarding import output_readers
from aforo._store.ledger import Load
from support import REPO, Utility, small_town
from support.listeners import Webhook, serving

MEXICO = {"AFORO_LANG": None, "LANGUAGE": None, "LC_ALL": None, "LC_MESSAGES": None, "LANG": "es_MX.UTF-8"}
OVERRIDDEN = MEXICO | {"AFORO_LANG": "en"}
FOLDERS = ("_cli", "_terminal", "_pipeline", "_study", "_epanet_tools", "_epanet_model", "_campaign")


def invoke(env, *arguments):
    return CliRunner().invoke(_cli.cli, list(map(str, arguments)), env=env, prog_name="aforo")


@pytest.mark.parametrize(
    ("arguments", "spanish", "english"),
    [
        ("--help", "Uso: aforo [OPCIONES] COMANDO", "Usage: aforo [OPTIONS] COMMAND"),
        ("run -h", "Muestra esta ayuda", "Show this message and exit."),
        ("sql --help", "[por omisión: table]", "[default: table]"),
        ("epanet locate --help", "[obligatorio]", "[required]"),
        ("epanet try --help", '  [[sector]]\n  name = "Norte"', '  [[sector]]\n  name = "Norte"'),
        ("explain", "Falta el argumento 'ZONE'", "Missing argument 'ZONE'"),
        ("nothing", "No existe el comando 'nothing'", "No such command 'nothing'"),
        ("report --year x", "Valor no válido para '--year'", "Invalid value for '--year'"),
        ("study absent.toml", "'absent.toml' no existe", "File 'absent.toml' does not exist"),
    ],
)
def test_help_and_wrong_usage(arguments, spanish, english):
    assert spanish in invoke(MEXICO, *arguments.split()).output
    assert english in invoke(OVERRIDDEN, *arguments.split()).output


def test_an_error_is_translated_as_the_command_ends(tmp_path, monkeypatch):
    (tmp_path / "notes.txt").write_text("mine")
    monkeypatch.setenv("AFORO_LANG", "es")
    monkeypatch.setattr(sys, "argv", ["aforo", "demo", str(tmp_path)])
    with pytest.raises(SystemExit, match=r"^Error: .* no está vacía"):
        _cli.main()


def test_init_names_the_web_app(tmp_path):
    folder = tmp_path / "mi organismo"
    assert invoke(MEXICO, "init", folder).output.endswith(f'navegador: aforo serve --project "{folder}"\n')


def test_people_read_their_language_and_programs_read_the_same(tmp_path):
    said, stored = [], []
    for name, env in (("es", MEXICO), ("en", OVERRIDDEN)):
        town = small_town.fill(Utility(tmp_path / name))
        town.drop("flow/no unit.csv", "timestamp,P1\n2025-01-01 00:00,5\n")
        commands = (["run", "--no-report"], ["status"], ["plan"], ["export", "marts.zones"])
        results = [invoke(env, *command, "--project", town.root) for command in commands]
        assert [result.exit_code for result in results] == [3, 0, 0, 0]
        said.append("".join(result.output for result in results))
        tables = (
            "marts.water_balance",
            "quality.warnings",
            "(SELECT path, status, message FROM quality.files)",
            "(SELECT outcome, message FROM ops.runs)",
        )
        stored.append(
            [
                invoke(env, "sql", f"FROM {table} ORDER BY ALL", "--format", "json", "--project", town.root).output
                for table in tables
            ]
        )
    assert stored[0] == stored[1]
    assert '"status": "refused"' in stored[0][2]
    for spanish, english in (
        ("Revisando los resultados...", "Checking the results..."),
        ("billing: 200 valores de 1 archivo\n", "billing: 200 values from 1 file\n"),
        ("Eficiencia física: ", "Physical efficiency: "),
        ("Se rechazó inbox/flow/no unit.csv", "Refused inbox/flow/no unit.csv"),
        ("Eventos de fuga abiertos: ninguno", "Open leak events: none"),
        ("días de cuadrilla en total", "crew days in all"),
        ("Se escribieron 2 archivos", "Wrote 2 files"),
    ):
        assert (spanish in said[0], english in said[0], english in said[1]) == (True, False, True), english


def test_a_notification_is_in_the_language_set_for_it_even_if_it_had_to_wait(utility):
    utility.project.store.mkdir()
    with serving(Webhook()) as hook:
        utility.configure(f'[notify]\nlanguage = "es"\nwebhook_url = "{hook.url}"\n')
        refused = notices.of_refusals(Outcome(refused=[Load(1, "inbox/a.csv", None, None)]))
        for hook.status, new in ((503, refused), (200, [])):
            Notifier(utility.project, read_recipients(utility.project), lambda *_: None).send(*new)
    (received,) = hook.received
    assert "se rechazaron archivos" in str(received)
    assert "Para ver los detalles, ejecute: aforo status" in str(received)


def test_compare_gives_a_failure_in_spanish_to_people_and_in_english_to_programs(tmp_path):
    assert "no tiene aforo.toml" in invoke(MEXICO, "compare", tmp_path).output
    assert "holds no aforo.toml" in invoke(MEXICO, "compare", tmp_path, "--format", "json").output


def test_a_third_language_gets_only_the_headings_that_are_read_back(utility, tmp_path, monkeypatch):
    entries = {"Date": "Data da visita", "Address": "Endereço", "Zone": "Sector"}
    (tmp_path / "pt.po").write_text(
        "".join(f'msgid "Sheet heading: {en}"\nmsgstr "{pt}"\n\n' for en, pt in entries.items()), encoding="utf-8"
    )
    monkeypatch.setattr(_language, "LOCALES", tmp_path)
    work = Work("register_check", "", 1, "", pl.DataFrame({"site_id": ["1"]}), 1)
    (path,) = write_sheets([work], tmp_path / "field", "pt", output_readers(utility.project))
    headings = [cell.value for cell in openpyxl.load_workbook(path).active[1]]
    assert headings[:5] == ["Site", "Sector", "Endereço", "Class", "Date"]


def bare_words(node):
    """The English of an expression that no `t` or `say` wraps."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield from re.findall(r"[a-z]{2,}[:,]? |^ [a-z]{2,}", node.value)
    elif isinstance(node, ast.Call) and re.fullmatch(r"t|t\.plural|say|say_plural", ast.unparse(node.func)):
        return
    else:
        for child in ast.iter_child_nodes(node):
            yield from bare_words(child)


def test_no_bare_english_is_printed_or_raised():
    source = REPO / "src" / "aforo"
    files = [file for folder in FOLDERS for file in (source / folder).rglob("*.py")]
    bare = [
        f"{file.name}:{call.lineno}"
        for file in (*files, source / "_fleet.py", source / "_api.py", *(REPO / "flows").glob("*.py"))
        for call in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(call, ast.Call)
        and re.fullmatch(r"click\.echo|click\.BadParameter|progress|[\w.]*Error", ast.unparse(call.func))
        and any(word for argument in call.args for word in bare_words(argument))
    ]
    assert not bare


def test_a_summary_words_aforos_own_subjects_and_says_when_a_question_ends(utility):
    """Pozo B's totals start in March, two months after those of the well beside it."""
    months = [f"2025-{month:02}" for month in range(1, 7)]
    totals = [("Pozo A", month, 9000 + n) for n, month in enumerate(months)]
    totals += [("Pozo B", month, 5000 + n) for n, month in enumerate(months[2:])]
    bills = [("A", "Centro", month, 7000) for month in months] + [("B", "Centro", "2025-03", -5)]
    utility.drop("meters/m.csv", "meter_id,to_zone\nPozo A,Centro\nPozo B,Centro\n")
    utility.drop("production/p.csv", "meter_id,month,volume_m3", totals)
    utility.drop("billing/b.csv", "account_id,zone_id,month,volume_m3", bills)
    said = invoke(MEXICO, "run", "--no-report", "--project", utility.root).output
    assert re.search(r"Pozo B no tiene registros desde enero de 2025.* hasta el 28 feb\.? 2025", said)
    assert "credit" not in said
    assert "(system)" not in said + invoke(MEXICO, "explain", "sistema", "2025-04", "--project", utility.root).output
