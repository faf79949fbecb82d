"""A copy of the package with every English sentence reworded must give the same numbers, flags and codes."""

import ast
import html
import io
import re
import shutil
import string

import duckdb
import openpyxl
import pytest
from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from aforo._engine.rooms import wordings
from aforo._messages import CODES
from support import REPO, Utility, aforo, hours, small_town

SETTINGS = 'name = "Town"\nlanguage = "en"\n[balance]\ndefaults = "awwa-v5"\n'
# The alphabet backwards leaves no word as it was, and turns any sort of sentences round.
BACKWARDS = str.maketrans(string.ascii_letters, string.ascii_lowercase[::-1] + string.ascii_uppercase[::-1])


def reworded(text):
    return re.sub(r"(\{.*?\})|[^{]+", lambda part: part[1] or part[0].translate(BACKWARDS), text)


def reword_check(file):
    message, rest = file.read_text(encoding="utf-8").split("-- severity:", 1)
    file.write_text(f"{reworded(message)}-- severity:{rest}", encoding="utf-8")


def reword_queries(file):
    text = re.sub(r'(?m)(?<= = ").*(?="$)', lambda said: reworded(said[0]), file.read_text(encoding="utf-8"))
    file.write_text(text, encoding="utf-8")


def reword_python(file):
    """Gives its sentences as they were."""
    tree, sentences = ast.parse(file.read_text(encoding="utf-8")), set()
    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call) and node.args):
        is_marked = ast.unparse(call.func).rpartition(".")[2] in ("say", "t", "language")
        if is_marked and isinstance(sentence := call.args[0], ast.Constant):
            sentences.add(sentence.value)
            sentence.value = reworded(sentence.value)
    if sentences:
        file.write_text(ast.unparse(tree), encoding="utf-8")
    return sentences


def reword_catalogue(file, sentences):
    """As whoever rewords a sentence does: the English changes, and its code and its Spanish stay."""
    old = read_po(io.BytesIO(file.read_bytes()))
    new = Catalog(old.locale, fuzzy=False)
    new.mime_headers = [("Plural-Forms", old.plural_forms)]
    for entry in list(old)[1:]:
        new.add(entry.id, entry.string)  # a code that is shown as words may be spelt alike
        if entry.auto_comments or entry.id in sentences:
            new.add(reworded(entry.id), entry.string, auto_comments=entry.auto_comments)
    with file.open("wb") as catalogue:
        write_po(catalogue, new)


def copy_package(folder):
    """Laid out as a wheel has it."""
    package, caches = folder / "aforo", shutil.ignore_patterns("__pycache__")
    shutil.copytree(REPO / "src" / "aforo", package, ignore=caches)
    for name in ("flows", "schemas", "warehouse"):
        shutil.copytree(REPO / name, package / name, ignore=caches)
    return package


def reword(package):
    for file in package.glob("warehouse/*/checks/*.sql"):
        reword_check(file)
    reword_queries(package / "warehouse" / "messages.toml")
    sentences = {sentence for file in package.rglob("*.py") for sentence in reword_python(file)}
    reword_catalogue(package / "_locales" / "es.po", sentences)


def drop_water(town):
    """A parent over zones with each basis of night use, one of which assesses a term that the others default."""
    zones = [
        ("homes", "city", 3000, None, None, 20, 40),
        ("people", "city", 1000, 4000, None, 10, 20),
        ("declared", None, 500, None, 1, 5, None),
        ("unknown", None, None, None, None, None, None),
    ]
    header = "zone_id,parent_zone_id,connections,population,night_use_lps,mains_km,average_pressure_m"
    town.drop("zones/z.csv", header, zones)
    names, stamps = [zone[0] for zone in zones], hours("2025-03-01", 61 * 24)
    flows = [(name, t, (6 if t.hour < 6 else 15) + t.day % 3 / 10) for name in names for t in stamps]
    del flows[1000:1005]
    town.drop("flow/f.csv", "meter_id,timestamp,flow_lps", [*flows, ("homes", "2025-04-31 00:00", 5)])
    town.drop("pressure/p.csv", "logger_id,timestamp,pressure_m", [("declared", t, 40 - t.hour / 2) for t in stamps])
    kinds = [("domestic", "yes")] * 16 + [("commercial", "yes")] * 2 + [("domestic", "no")] * 2
    bills = [
        (f"{zone} {n}", zone, month, m3, 10 * m3, *kind)
        for zone, m3 in zip(names, (1100, 500, 1500, 1000), strict=True)
        for month in ("2025-03", "2025-04")
        for n, kind in enumerate(kinds)
    ]
    town.drop("billing/b.csv", "account_id,zone_id,month,volume_m3,amount_billed,use_class,metered", bills)
    town.drop("unmetered_uses/u.csv", "zone_id,month,use,volume_m3", [("homes", "2025-04", "fires", 70)])
    town.drop("audits/a.csv", "audit_id,period_days,own_sources_m3,billed_metered_m3", [("2024", 366, 1000, 700)])


def drop_field_work(town):
    tests = [(f"c{n}", "2025-03-10", 93 + n % 5, 100, "domestic") for n in range(20)]
    tests.append(("homes", "2025-02-10", 98, 100, None))
    town.drop("meter_tests/t.csv", "meter_id,date,indicated,reference,use_class", tests)
    used = [(n, "domestic", "2025-03-01", "2025-03-11", 400 + n) for n in range(20)]
    town.drop("flat_rate_use/u.csv", "account_id,use_class,period_start,period_end,volume_m3", used)
    sites = [(n, "connection", "2025-03-10", n < 2, 0.01 if n < 2 else None) for n in range(40)]
    town.drop("leak_survey/s.csv", "site_id,place,date,has_leak,flow_lps", sites)
    checked = [(n, "2025-03-10", *(("illegal", 5 + n) if n < 2 else ("ok", None))) for n in range(40)]
    town.drop("register_check/r.csv", "site_id,date,finding,hidden_m3", checked)
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (("date", "zone_id", "place", "flow_lps", "days"), ("2025-04-10", "homes", "main", 0.5, 3)):
        book.active.append(row)
    book.create_sheet("Notes").append(["Ask the operator about the valve"])
    book.save(content)
    town.drop("repairs/r.xlsx", content.getvalue())
    town.drop("repairs/menu.csv", "dish,sauce\nenchiladas,green\n")


def drop_energy(town):
    """A pump for each doubt, and a bill for each verdict."""
    readings = {
        "worn": (40, 98),
        "unpowered": (40, None),
        "stopped": (0, 30),
        "gpm": (600, 98),
        "high": (40, 43),
        "low": (40, 2000),
    }
    town.drop(
        "pump_tests/t.csv",
        "pump_id,timestamp,discharge_pressure_m,dynamic_level_m,flow_lps,power_kw",
        [(pump, "2025-04-25 10:00", 30, 70, *reading) for pump, reading in readings.items()],
    )
    town.drop(
        "tariffs/t.csv",
        "tariff_id,month,energy_price,demand_price",
        [("flat", "2025-01", 2, None), ("peak", "2025-01", 2, 100)],
    )
    charged = {
        "worn": ("flat", 100_000),
        "above": ("flat", 150_000),
        "below": ("flat", 50_000),
        "blank": ("flat", None),
        "untariffed": (None, 90_000),
        "incomplete": ("peak", 90_000),
    }
    bills = [(name, month, 50_000, *bill) for name, bill in charged.items() for month in ("2025-03", "2025-04")]
    town.drop("electricity/b.csv", "service_id,month,energy_kwh,tariff_id,amount", bills)
    town.drop(
        "design_options/o.csv",
        "comparison,option,investment,kwh_per_day",
        [("A", "tank", 1000, 10), ("A", "drive", 500, None)],
    )


def run_with(package, original, root):
    town = Utility(root, SETTINGS)
    shutil.copytree(original.root / "inbox", root / "inbox")
    for command in (["run", "--no-report"], ["report"]):
        done = aforo(*command, "--project", root, env={"PYTHONPATH": str(package.parent)})
    assert done.returncode == 0, done.stdout + done.stderr
    return town


def is_sentence(column, columns):
    """A question has its code and values in the rest of its row."""
    return column + CODES in columns or column == "question"


def figures(town):
    """Every table, with each column of sentences cut down to whether it says anything."""
    query = """SELECT schema_name || '.' || table_name, list(column_name ORDER BY column_index) FROM duckdb_columns()
        WHERE schema_name IN ('marts', 'quality') GROUP BY ALL"""
    found = {}
    with duckdb.connect(town.project.warehouse, read_only=True) as con:
        for table, names in con.execute(query).fetchall():
            chosen = ", ".join(f'"{name}" IS NULL' if is_sentence(name, names) else f'"{name}"' for name in names)
            rows = con.execute(f"SELECT {chosen} FROM {table}").fetchall()
            rounded = ([float(f"{round(v, 6):.8g}") + 0.0 if isinstance(v, float) else v for v in r] for r in rows)
            found[table] = sorted(map(repr, rounded))
    return found


def sentences(town, table, column):
    texts = town.rows(f'SELECT DISTINCT "{column}" FROM {table} WHERE "{column}" IS NOT NULL')
    return {sentence for (text,) in texts for sentence in text.split("; ")}


def reports_numbers(town):
    """By section. They are sorted, as notes and warnings may be listed alphabetically."""
    (report,) = town.project.reports.glob("*.html")
    page = re.sub(r"(?s)<(style|svg)\b.*?</\1>", "", report.read_text(encoding="utf-8"))
    texts = [html.unescape(re.sub(r"<[^>]*>", " ", section)) for section in page.split("<section")]
    return [sorted(re.findall(r"−?\d+(?:[.,]\d+)*", text)) for text in texts]


@pytest.fixture(scope="module")
def before(tmp_path_factory):
    town = Utility(tmp_path_factory.mktemp("before"), SETTINGS)
    for drop in (drop_water, drop_field_work, drop_energy):
        drop(town)
    town.run()
    assert small_town.command(town, "report").exit_code == 0
    return town


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    package = copy_package(tmp_path_factory.mktemp("package"))
    reword(package)
    return package


@pytest.fixture(scope="module")
def after(before, package, tmp_path_factory):
    return run_with(package, before, tmp_path_factory.mktemp("after"))


@pytest.mark.parametrize(
    ("table", "column", "least"),
    [
        ("marts.night_flow", "assumptions", 4),
        ("marts.water_balance", "assumptions", 6),
        ("marts.water_balance", "not_assessed", 1),
        ("marts.water_balance", "comparison", 2),
        ("marts.field_estimates", "assumption", 3),
        ("marts.input_quality", "evidence", 6),
        ("marts.pump_efficiency", "reason", 5),
        ("marts.electricity_bills", "verdict", 6),
        ("quality.files", "message", 2),
        ("quality.rejected_rows", "reason", 1),
        ("quality.warnings", "message", 6),
    ],
)
def test_the_project_reaches_many_sentences_and_each_is_reworded(before, after, table, column, least):
    said = sentences(before, table, column)
    assert len(said) >= least
    assert not said & sentences(after, table, column)


def test_no_number_flag_or_code_changes(before, after):
    old, new = figures(before), figures(after)
    assert old.keys() == new.keys()
    assert [table for table in old if old[table] != new[table]] == []


def test_the_report_gives_the_same_numbers(before, after):
    numbers = reports_numbers(before)
    assert sum(map(len, numbers)) > 200
    assert reports_numbers(after) == numbers


def test_every_published_sentence_has_its_codes(before):
    query = """SELECT schema_name || '.' || table_name, column_name FROM duckdb_columns()
        WHERE schema_name IN ('marts', 'quality', 'ops') AND ends_with(column_name, '_codes')"""
    for table, codes in before.rows(query):
        uncoded = f'SELECT count(*) FROM {table} WHERE ("{codes.removesuffix(CODES)}" IS NULL) != ({codes} IS NULL)'
        assert before.value(uncoded) == 0, (table, codes)


def test_no_published_column_holds_a_message_that_was_left_unworded(before):
    """As it would if its header lacked [message]."""
    also_plain_values = {"declared", "estimated", "flat_rate_use", "logged", "unknown"}
    codes = "|".join(wordings().keys() - also_plain_values)
    tables = before.tables("marts", "quality")
    assert [table for table, rows in tables.items() if re.search(f"'({codes})[';]", "".join(rows))] == []


def test_what_was_stored_before_the_rewording_still_shows_in_spanish(before, package):
    was, now = (
        aforo("status", "--project", before.root, env={"AFORO_LANG": "es"} | env).stdout
        for env in ({}, {"PYTHONPATH": str(package.parent)})
    )
    assert "no es una fecha" in now
    assert now == was
