"""The first page, its answers, the reports and the SQL box, on a town whose names try to be markup."""

import html
import io
import re
import shutil

import duckdb
import openpyxl
import pytest

from aforo._web import querying
from support import Utility, hours
from support.web import served

NORTH = "<i>Norte</i> & 1/2"
CURVE = [0.5] * 6 + [1.5] * 12 + [0.5] * 6
DAYS = 120


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page.text)).split())


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """A burst of 4 L/s runs in Sur for the last 10 days. The well =2 goes silent for the last 60."""
    utility = Utility(tmp_path_factory.mktemp("morning"), 'language = "en"\n')
    utility.drop("meters/m.csv", f"meter_id,from_zone,to_zone\nW1,,{NORTH}\n=2,,{NORTH}\nS,{NORTH},Sur\n")
    rows = []
    for step, at in enumerate(hours("2025-01-01", 24 * DAYS)):
        use = CURVE[at.hour] * (1 + 0.02 * (step * 7 % 5))
        south = 10 * use + 4 * (step >= 24 * (DAYS - 10))
        rows += [("W1", at, 20 * use + south), ("S", at, south), ("=2", at, 8 * use * (step < 24 * (DAYS - 60)))]
    utility.drop("flow/all.csv", "meter_id,timestamp,flow_lps", rows)
    utility.drop("pressure/P.csv", "timestamp,pressure_m", [(at, 30 + at.hour / 10) for at in hours("2025-01-01", 48)])
    utility.run()
    with served(utility.root) as client:
        yield utility, client


def test_the_morning_lists_what_is_open_by_the_water_at_stake(town):
    page = town[1].get("/")
    text = text_of(page)
    assert text.index("=2 gave nothing from March 2025") < text.index("A burst in Sur: 4.0 L/s since Apr 21, 2025")
    assert "P : 118 days behind the newest value" in text
    assert re.search(r"Sur [\d.]+ \+4\.0", text)
    assert f"=2 W1 → {NORTH} S → Sur" in text
    assert "<i>" not in page.text
    assert '<a href="/zone?id=Sur">Sur</a>' in page.text


def test_a_zones_chart_has_the_detectors_band_and_its_balance_opens_to_files(town):
    client = town[1]
    flow, *others = client.get("/zone/charts?id=Sur&from=2025-04-19&to=2025-04-21").json()["panels"]
    high = {point["at"]: point["high"] for point in flow["band"]}
    assert [point["value"] > high[point["at"]] for point in flow["points"][:50]] == [False] * 48 + [True] * 2
    assert [(panel["title"], len(panel["points"])) for panel in others] == [("Meter S, L/s", 72)]
    page = text_of(client.get("/zone?id=Sur&month=2025-02-01"))
    assert re.search(r"= system input: [^:]+ inbox/flow/all.csv \(\w+\): 672 values, lines 2235-4248", page)


def test_the_pages_need_no_working_table(town, tmp_path):
    utility, client = town
    copy = Utility.existing(shutil.copytree(utility.root, tmp_path / "copy"))
    with duckdb.connect(copy.project.warehouse) as con:
        con.execute("DROP SCHEMA calc CASCADE")
    with served(copy.root) as without:
        for asset, name in (("zone", "Sur"), ("meter", "=2"), ("meter", "S"), ("logger", "P")):
            span = {"id": name, "from": "2025-04-01", "to": "2025-04-21"}
            assert (
                without.get(f"/{asset}/charts", params=span).json()
                == client.get(f"/{asset}/charts", params=span).json()
            )
            assert without.get(f"/{asset}", params=span).status_code == 200
        assert f"=2 W1 → {NORTH} S → Sur" in text_of(without.get("/"))


def test_the_language_is_the_projects_until_the_reader_switches(town):
    client = town[1]
    assert "This morning" in client.get("/", headers={"Accept-Language": "es"}).text
    assert "Esta mañana" in client.get("/?lang=es").text
    assert "Rotura en Sur" in client.get("/").text
    assert "This morning" in client.get("/?lang=en").text


def test_the_sql_box_reads_and_downloads(town, tmp_path):
    client, query = town[1], "SELECT '<b>' AS a, '=1+1' AS b, 1.5::DOUBLE AS c, NULL AS d;"
    page = client.submit("/sql", query=query)
    assert ("<b> =1+1 1.5 NULL" in text_of(page), "&lt;b&gt;" in page.text) == (True, True)
    assert "marts.water_balance" in page.text
    assert "first 200 rows" in client.submit("/sql", query="FROM core.flow").text
    assert client.submit("/sql", query=query, download="csv").text.splitlines()[1] == "<b>,'=1+1,1.5,"
    book = openpyxl.load_workbook(io.BytesIO(client.submit("/sql", query=query, download="xlsx").content))
    assert (book.active["B2"].value, book.active["B2"].data_type) == ("=1+1", "s")
    for bad in (
        "DELETE FROM core.flow",
        f"COPY core.flow TO '{tmp_path}/x'",
        "FROM read_text('aforo.toml')",
        "SELEC",
        "",
    ):
        assert client.submit("/sql", query=bad).status_code == 400, bad
    assert list(tmp_path.iterdir()) == []


def test_an_endless_query_is_stopped(town, monkeypatch):
    monkeypatch.setattr(querying, "_LONGEST_S", 0.2)
    assert "was stopped after" in town[1].submit("/sql", query="SELECT sum(hash(range)) FROM range(1e13::BIGINT)").text


def test_a_report_is_issued_once_and_downloaded(town):
    client = town[1]
    for _ in range(2):
        page = client.submit("/reports", period="2025-03", zone="Sur", language="es")
    assert "March 2025 · Sur Just issued. Edition 1." in text_of(page)
    assert client.get("/reports/file", params={"name": "2025-03-sur-es.pdf"}).content.startswith(b"%PDF")
    assert "no data for 2019-01" in client.submit("/reports", period="2019-01").text


def test_answers_are_plain_files_and_show_without_a_restart(town):
    utility, client = town
    assert client.submit("/decide", subject="Sur", decision="drop table").status_code == 400
    assert client.submit("/decide", subject="Sur", decision="leaks_repaired", repaired_on="").status_code == 400
    client.submit("/decide", subject="=2", decision="stopped", valid_from="2025-03-02", note='=cmd, "ñ"\nx')
    client.submit("/decide", subject="Sur", decision="false_alarm", valid_from="2025-04-21", from_hour="0")
    assert "The run has ended" in client.wait().text
    assert "No leak event or question is open" in client.get("/").text
    assert utility.rows("SELECT id, decision, state, note FROM quality.decisions ORDER BY id") == [
        ("=2", "stopped", "applied", '\'=cmd, "ñ" x'),
        ("Sur", "false_alarm", "applied", None),
    ]
    assert len(list((utility.root / "inbox" / "decisions").iterdir())) == 2
    (utility.root / "aforo.toml").write_text("timezone = 3")
    assert "aforo.toml, line 1" in client.get("/").text
