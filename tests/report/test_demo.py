"""The demo, through the real command and a real Prefect server, and its report in a real browser."""

import datetime as dt
import os
import re
import runpy
import shutil

import duckdb
import numpy as np
import openpyxl
import pypdf
import pytest
from playwright.sync_api import sync_playwright
from pytest import approx

from aforo._contracts import contracts
from aforo._demo import SEED, write_demo
from aforo._demo.town import STEP_S, ZONES, simulate
from aforo._engine.builder import run_model
from aforo._engine.catalog import models
from aforo._engine.session import prepare_session
from aforo._report.language import Language
from support import REPO, Utility, aforo
from support.small_town import command


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "town"
    done = aforo("demo", folder, env={"PREFECT_HOME": str(tmp_path_factory.mktemp("cold"))})
    assert done.returncode == 0, done.stderr
    town = Utility.existing(folder)
    town.output = done.stdout
    formats = (f"--format={suffix}" for suffix in ("html", "pdf", "xlsx"))
    assert command(town, "report", "--lang", "es", "--lang", "en", *formats).exit_code == 0
    return town


def test_it_prints_its_headline_and_finds_its_planted_leaks(demo):
    assert all(text in demo.output for text in ("synthetic", "Non-revenue water", "2025-12-es.html"))
    events = demo.rows(
        "SELECT zone_id, kind, strftime(started_on, '%m'), ended_on IS NULL FROM marts.leak_events ORDER BY ALL"
    )
    assert events == [("Norte", "burst", "03", False), ("Oriente", "burst", "11", True), ("Sur", "rise", "07", True)]


@pytest.fixture(scope="module")
def planted_m3():
    """Each zone's true real losses, from January to December."""
    town = simulate(np.random.default_rng(SEED))
    month = town.times.dt.month().to_numpy() - 1
    own = {zone: np.bincount(month, lps * STEP_S / 1000) for zone, lps in town.leakage_lps.items()}
    city = sum(own[zone.zone_id] for zone in ZONES if zone.parent == "Ciudad")
    return own | {"Ciudad": city, "(system)": sum(own.values())}


def real_losses(town, table, zone):
    """Volumes and margins, from January to December."""
    rows = town.rows(
        f"SELECT real_losses_m3, real_losses_margin_m3 FROM marts.{table}"
        f" WHERE zone_id = '{zone}' AND year(month) = 2025 AND real_losses_m3 IS NOT NULL ORDER BY month"
    )
    assert len(rows) == 12
    return np.array(rows).T


def test_its_planted_real_losses_lie_within_the_margins(demo, planted_m3):
    held = {}
    for zone, true_m3 in planted_m3.items():
        found_m3, margin_m3 = real_losses(demo, "water_balance", zone)
        held[zone] = abs(found_m3 - true_m3) <= margin_m3
        found_m3, margin_m3 = real_losses(demo, "rolling_year", zone)
        assert (abs(found_m3 - true_m3.cumsum()) <= margin_m3).all(), zone
    assert held["(system)"].all()
    assert np.mean([held[zone.zone_id] for zone in ZONES]) >= 0.9


def test_the_systems_figures_are_final_and_their_margins_narrow(demo):
    assert demo.rows(
        "SELECT DISTINCT is_provisional, real_losses_margin_m3 < 0.05 * system_input_m3 FROM marts.water_balance"
        " WHERE zone_id = '(system)' AND year(month) = 2025"
    ) == [(False, True)]


def test_its_flat_rates_have_no_volume_and_are_estimated(demo):
    assert demo.value("SELECT sum(volume_m3) FROM marts.consumption WHERE NOT metered") == 0
    assert demo.rows(
        "SELECT DISTINCT basis, method FROM marts.balance_parts WHERE term = 'billed_unmetered' AND volume_m3 > 0"
    ) == [("estimated", "neighbours")]


def test_it_has_bimonthly_routes_beside_monthly_ones(demo):
    cycles = demo.rows(
        "SELECT DISTINCT zone_id, round((period_end - period_start) / 30) FROM core.billing"
        " WHERE zone_id IN ('Norte', 'Sur') ORDER BY ALL"
    )
    assert cycles == [("Norte", 1), ("Sur", 1), ("Sur", 2)]


def test_the_correction_of_its_failed_meter_ends_at_the_replacement(demo):
    assert demo.rows("SELECT meter_id, day, shown_by FROM calc.meter_changes") == [
        ("Pozo 3", dt.date(2025, 6, 3), "register")
    ]
    assert demo.rows(
        "SELECT correction_factor FROM marts.meter_daily"
        " WHERE meter_id = 'Pozo 3' AND day IN ('2025-06-02', '2025-06-04') ORDER BY day"
    ) == [(approx(1 / 0.88),), (1,)]


def test_its_open_question_is_on_the_first_page(demo):
    assert demo.rows("SELECT code, subject, month FROM quality.questions") == [
        ("source_silent", "Pozo 5", dt.date(2025, 10, 1))
    ]
    for language, answer in (("es", "operando"), ("en", "running")):
        page = pypdf.PdfReader(demo.root / "reports" / f"2025-12-{language}.pdf").pages[0].extract_text()
        assert f"Pozo 5,{answer},2025-10-01," in page
        assert "subject,decision,valid_from,valid_to" in page


def test_its_first_page_has_the_picture_and_its_last_no_raw_value(demo):
    for language, title, second in (
        ("es", "A dónde fueron cada 100 litros", "Balance de agua"),
        ("en", "Where each 100 litres went", "Water balance"),
    ):
        pages = [
            page.extract_text() for page in pypdf.PdfReader(demo.root / "reports" / f"2025-12-{language}.pdf").pages
        ]
        assert title in pages[0]
        assert re.search(r"47\s%\s(a|to)\s70\s%", pages[0])
        assert pages[1].startswith(second)
        assert "1,800" in pages[-1]
        assert not re.search(rf"=|\[\d|\w_\w|{re.escape(demo.root.name)}/", pages[-1])


def test_the_spanish_answers_are_ones_that_the_inbox_reads():
    choices = [names for column in contracts()["decisions"].columns for names in column.choices]
    assert [names[0] for names in choices if Language("es", "MX")(names[0]) not in names] == []


def test_the_direct_run_gives_the_flows_tables_and_the_reports_answer_settles_the_question(demo, planted_m3, tmp_path):
    write_demo(tmp_path)
    direct = Utility.existing(tmp_path)
    direct.run()
    assert direct.tables("marts", "quality") == demo.tables("marts", "quality")

    html = (demo.root / "reports" / "2025-12-es.html").read_text(encoding="utf-8")
    _, running, heading = re.findall(r"<code>(.*?)</code>", html)
    (tmp_path / "inbox" / "decisions").mkdir(exist_ok=True)
    (tmp_path / "inbox" / "decisions" / "respuestas.csv").write_text(f"{heading}\n{running}\n", encoding="utf-8")
    direct.run()
    assert direct.rows("FROM quality.questions") == []
    found_m3, margin_m3 = real_losses(direct, "water_balance", "El Llano")[:, -1]
    assert (
        abs(found_m3 - planted_m3["El Llano"][-1]) <= margin_m3 < real_losses(demo, "water_balance", "El Llano")[1, -1]
    )


@pytest.mark.parametrize("model", [model for model in models() if model.fill], ids=lambda model: model.tables[0].name)
def test_a_python_model_needs_only_the_tables_that_it_declares(demo, model):
    with duckdb.connect() as con:
        con.execute(f"ATTACH '{demo.project.warehouse}' AS whole (READ_ONLY); SET TimeZone = 'America/Mexico_City'")
        con.execute(
            "CREATE SCHEMA core; CREATE SCHEMA store; CREATE SCHEMA calc; CREATE SCHEMA marts; CREATE SCHEMA quality"
        )
        for name in model.reads:
            con.execute(f"CREATE TABLE {name} AS FROM whole.{name}")
        con.execute("DETACH whole")
        prepare_session(con, demo.project.settings)
        run_model(con, demo.project.settings, model)
        for table in model.tables:
            count = f"SELECT count(*) FROM {table.name}"
            assert con.execute(count).fetchall() == demo.rows(count)


def test_the_reference_pages_are_current(demo):
    pages = runpy.run_path(str(REPO / "docs" / "generate.py"))["pages"](demo.root)
    written = {file.name: file.read_text(encoding="utf-8") for file in (REPO / "docs" / "reference").iterdir()}
    assert pages == written, "run: make docs"


def test_the_documented_queries_answer(demo):
    queries = re.findall(r"```sql\n(.*?)```", (REPO / "docs" / "queries.md").read_text(encoding="utf-8"), re.DOTALL)
    assert len(queries) >= 12
    assert [query for query in queries if not demo.rows(query)] == []


def test_all_three_formats_show_the_warehouses_figures(demo):
    columns = (
        "system_input_m3, billed_metered_m3, billed_unmetered_m3, apparent_losses_m3, real_losses_m3,"
        " real_losses_margin_m3, nrw_m3"
    )
    volumes = list(
        demo.rows(f"SELECT {columns} FROM marts.water_balance WHERE zone_id = '(system)' AND month = '2025-12-01'")[0]
    )
    volumes += [
        v
        for (v,) in demo.rows(
            "SELECT volume_m3 FROM marts.conagua_worksheet WHERE zone_id = '(system)' AND month = '2025-12-01' AND is_total"
        )
    ]
    volumes += [
        v
        for (v,) in demo.rows(
            "SELECT real_losses_m3 FROM marts.water_balance JOIN marts.zones USING (zone_id) WHERE is_leaf AND month = '2025-12-01'"
        )
    ]
    ratios = demo.rows(
        "SELECT physical_efficiency_pct, ili FROM marts.indicators WHERE zone_id = '(system)' AND month = '2025-12-01'"
    )[0]
    written = [f"{v:,.0f}" for v in volumes] + [f"{v:.1f}" for v in ratios]
    for language in ("es", "en"):
        report = demo.root / "reports" / f"2025-12-{language}"
        html = re.sub(r"(?s)<svg.*?</svg>", "", report.with_suffix(".html").read_text(encoding="utf-8"))
        pdf = " ".join(page.extract_text() for page in pypdf.PdfReader(report.with_suffix(".pdf")).pages)
        assert [text for text in written if text not in html or text not in pdf] == []
        book = openpyxl.load_workbook(report.with_suffix(".xlsx"))
        numbers = [
            cell.value for sheet in book for row in sheet for cell in row if cell.data_type == "n" and cell.value
        ]
        assert [v for v in (*volumes, *ratios) if approx(v) not in numbers] == []


def test_a_years_report_for_one_zone(demo):
    assert command(demo, "report", "--year", "2025", "--zone", "norte", "--lang", "en").exit_code == 0
    html = (demo.root / "reports" / "2025-norte-en.html").read_text(encoding="utf-8")
    losses_m3 = demo.value("SELECT sum(real_losses_m3) FROM marts.water_balance WHERE zone_id = 'Norte'")
    assert f"{losses_m3:,.0f}" in html
    assert "Oriente" not in html


@pytest.mark.parametrize("width", [1200, 375])
def test_it_shows_in_a_browser_with_no_error_and_no_request(demo, width):
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not chromium and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        for file in ("2025-12-es.html", "data-docs/index.html"):
            page, seen, url = (
                browser.new_page(viewport={"width": width, "height": 800}),
                [],
                (demo.root / "reports" / file).as_uri(),
            )
            page.on("request", lambda request, seen=seen: seen.append(request.url))
            page.on("console", lambda message, seen=seen: seen.append(message.text))
            page.on("pageerror", lambda error, seen=seen: seen.append(str(error)))
            page.goto(url)
            assert seen == [url]
            if file.startswith("2025"):
                assert page.locator("figure svg").count() >= 8
                assert page.evaluate("document.documentElement.scrollWidth") <= width
        browser.close()
