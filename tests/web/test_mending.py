"""What a clerk does on the Files pages, short of a browser."""

import csv
import html
import io
import re
import tomllib

import duckdb
import pytest

from aforo._web.files import file_page
from aforo._web.visit import url
from support.web import served

BILLS = "Cuenta,Mes,Consumo\n1,2025-{0:02},10\n2,2025-{0:02},20\n"
REPAIRS = "Fecha,Elemento\n2025-03-13,toma\n"
VALUES = "Fecha,Valor\n" + "".join(f"2025-03-13 {hour:02}:00,{30 + hour}\n" for hour in range(24))


class Clerk:
    def __init__(self, web, root):
        self.web, self.root = web, root

    def upload(self, files, kind=""):
        given = [("files", (name, text.encode())) for name, text in files.items()]
        return html.unescape(self.web.submit("/files", files=given, kind=kind).text)

    def mend(self, name, kind, read_as=None, **form):
        answer = self.web.submit(url("/file", path=f"inbox/{name}"), kind=kind, read_as=read_as or kind, **form)
        assert answer.status_code == 200, answer.text
        return html.unescape(answer.text)

    def take_back(self, name, **form):
        assert self.web.submit(url("/file/ignore", path=f"inbox/{name}"), **form).status_code == 200

    def page(self, name, address="/file", **query):
        return html.unescape(self.web.get(url(address, path=f"inbox/{name}", **query)).text)

    def state(self, name):
        return re.search('id="state">(.*?)<', self.page(name))[1]

    def inbox(self):
        inbox = self.root / "inbox"
        return sorted(file.relative_to(inbox).as_posix() for file in inbox.rglob("*.csv"))

    def entries(self):
        return tomllib.loads((self.root / "aforo.toml").read_text("utf-8")).get("sources", [])

    def run(self, query="SELECT 1"):
        self.web.submit("/run")
        assert 'id="results"' in self.web.wait().text
        with duckdb.connect(self.root / "warehouse/aforo.duckdb", read_only=True) as con:
            return con.execute(query).fetchall()


@pytest.fixture
def clerk(tmp_path):
    with served(tmp_path) as web:
        web.submit("/start", name="Agua", timezone="America/Merida", language="en")
        yield Clerk(web, tmp_path)


def needed(page):
    first = page.partition('id="needed"')[2].partition("<button>")[0]
    return set(re.findall(r'<(?:select|input|textarea)[^>]* name="(.*?)"', first)) - {"kind", "offered", "alone"}


def test_a_double_click_and_a_lock_file_and_a_long_batch(clerk):
    clerk.upload({"mayo.csv": BILLS.format(5)})
    assert "not stored twice" in clerk.upload({"mayo.csv": BILLS.format(5)})
    for _ in range(2):
        clerk.upload({"mayo.csv": BILLS.format(6)})
    assert clerk.inbox() == ["mayo (2).csv", "mayo.csv"]
    page = clerk.upload({"~$mayo.xlsx": "lock"} | {f"{n}.csv": "x" for n in range(1001)}, "billing")
    assert "1,001 files were added" in page
    assert "'~$mayo.xlsx' is the name of a temporary" in page
    assert len(clerk.inbox()) == 1003


@pytest.mark.parametrize(
    ("kind", "text", "first", "form"),
    [
        ("billing", BILLS.format(5), {"unit.volume_m3", "other_unit.volume_m3"}, {"other_unit.volume_m3": "x10 m3"}),
        ("production", "Pozo,Mes,Volumen (m3)\nP1,marzo,5\n", {"year", "column.year"}, {"year": "2025"}),
        ("flow", "Fecha,Gasto (l/s)\n01/04/2025 00:00,5\n", {"date_order"}, {"date_order": "mdy"}),
        (
            "billing",
            "Zzz,Mes,Consumo (m3)\n1,2025-05,5\n",
            {"column.account_id", "id"},
            {"column.account_id": "Zzz"},
        ),
        (
            "flow",
            "Fecha,Gasto (l/s),Flag\n" + "".join(f"2025-03-13 {h:02}:00,{h},{3 + h % 5 // 4}\n" for h in range(24)),
            {"rows.Flag", "ignore_columns"},
            {"rows.Flag": ["3"]},
        ),
        ("repairs", REPAIRS + "2025-03-14,ZAPATA. 2\n", {"value.place.ZAPATA. 2"}, {"value.place.ZAPATA. 2": "main"}),
        ("repairs", "Fecha,Material\n2025-03-13,PVC\n", {"column.place", "constant.place"}, {"constant.place": "main"}),
        (
            "billing",
            "Cuenta,Mes,Consumo (m3),Estado\n1,2025-05,5,ANULADA\n2,2025-05,5,ANULADA\n3,2025-05,5,OK\n",
            {"drop_rows.Estado", "drop_rows_none", "ignore_columns"},
            {"offered": "drop_rows.Estado", "drop_rows_none": "Estado"},
        ),
    ],
)
def test_a_refusal_or_doubt_shows_first_what_settles_it(clerk, kind, text, first, form):
    page = clerk.upload({"a.csv": text}, kind)
    assert first <= needed(page)
    assert len(needed(page)) <= len(first) + 1
    warning = re.search('<(div|p) class="(warning file-words|file-words warning)".*', page)[0]
    assert not re.search(r"toml|sources|inbox|account_id|billing", warning)
    assert not re.search('class="[^"]*warning', clerk.mend(f"{kind}/a.csv", kind, **form))


def test_choices_are_checked_kept_and_cleared(clerk):
    clerk.upload({"a.csv": VALUES})
    clerk.mend("a.csv", "flow", "none")
    form = {"unit.flow_lps": "l/s", "scale": "0,5", "timezone": "-06:00", "trust_dates": "true", "ignore_columns": "X"}
    clerk.mend("flow/a.csv", "flow", **form)
    for wrong in ({"year": "25"}, {"timezone": "Mars"}, {"scale": "1,000"}, {"scale": "nan"}, {"rows_heading": "X"}):
        assert clerk.web.submit(url("/file", path="inbox/flow/a.csv"), kind="flow", read_as="flow", **wrong).is_error
    assert 'value="false" selected' in clerk.mend("flow/a.csv", "flow", follow_feed="false")
    clerk.mend("flow/a.csv", "flow", offered="ignore_columns", trust_dates="", follow_feed="")
    assert clerk.entries() == [{"pattern": "flow/a.csv", "unit": "l/s", "scale": 0.5, "timezone": "-06:00"}]


def test_a_mended_file_stays_put_and_like_files_move_together(clerk):
    other = VALUES.replace("Valor", "Dato")
    clerk.upload(
        {
            "mayo.csv": BILLS.format(5).replace("Consumo", "Consumo (m3)"),
            "a.csv": VALUES,
            "b.csv": VALUES + "\n",
            "c.csv": other,
        }
    )
    assert "2 values would load" in clerk.mend("mayo.csv", "billing", zone="Norte")
    assert "1 more file" in clerk.mend("a.csv", "flow", "none")
    assert clerk.inbox() == ["c.csv", "flow/a.csv", "flow/b.csv", "mayo.csv"]
    assert clerk.entries() == [{"pattern": "billing/mayo.csv", "zone": "Norte"}]


def test_taking_back_is_final_and_each_state_is_true(clerk):
    rows = (
        "SELECT source_file, count(*) FROM (FROM core.flow UNION ALL BY NAME FROM core.pressure) GROUP BY 1 ORDER BY 1"
    )
    inbox, names = clerk.root / "inbox", ("loose", "kind", "moved", "gone", "edited", "mended")
    texts = {name: VALUES.replace("Valor", "Gasto (l/s)").replace("-13", f"-{13 + n}") for n, name in enumerate(names)}
    clerk.upload({f"{name}.csv": texts[name] for name in names[1:]}, "flow")
    clerk.upload({"loose.csv": texts["loose"]})
    (inbox / "odd").mkdir()
    (inbox / "odd/x.csv").write_text(texts["gone"])
    assert "Choose its kind" in clerk.page("odd/x.csv")
    assert len(clerk.run(rows)) == 6

    (inbox / "flow/gone.csv").unlink()
    (inbox / "flow/moved.csv").rename(inbox / "flow/other.csv")
    (inbox / "flow/edited.csv").write_text(texts["edited"].replace(",30", ",31"))
    clerk.mend("flow/mended.csv", "flow", stamps="end")
    assert [clerk.state(name) for name in ("flow/gone.csv", "flow/edited.csv", "flow/mended.csv", "odd/x.csv")] == [
        "No longer in the inbox; its rows still count",
        "Changed since the last run",
        "Mended since the last run",
        "It was refused",
    ]
    for name in ("loose.csv", "flow/kind.csv", "flow/other.csv", "flow/gone.csv"):
        clerk.take_back(name)
    assert clerk.state("loose.csv") == "Taken back; its rows go at the next run"
    clerk.mend("loose.csv", "pressure", "flow")
    clerk.mend("flow/kind.csv", "pressure", "flow")
    clerk.upload({"kind.csv": texts["kind"], "gone.csv": texts["gone"].replace("03-16", "04-16")})
    assert "Taken back" in clerk.upload({"gone.csv": texts["gone"]})
    kept = [("inbox/flow/edited.csv", 24), ("inbox/flow/mended.csv", 24), ("inbox/gone (2).csv", 24)]
    assert clerk.run(rows) == kept
    assert clerk.state("pressure/loose.csv") == clerk.state("flow/gone.csv") == "Taken back"

    clerk.mend("pressure/loose.csv", "pressure", **{"unit.pressure_m": "m", "column.pressure_m": "Gasto (l/s)"})
    clerk.take_back("pressure/loose.csv", undo="1")
    assert clerk.run(rows) == [*kept, ("inbox/pressure/loose.csv", 24)]
    assert clerk.run("SELECT count(*) FROM core.pressure") == [(24,)]


def test_all_bad_rows_are_seen_and_downloaded_as_text(clerk, monkeypatch):
    monkeypatch.setattr(file_page, "_WHOLE_BYTES", 0)
    good = "".join(f"{n},2025-05,10,{'x' * 100}\n" for n in range(10_000))
    bad = "".join(f"=cmd{n},2025-05,mucho,\n" for n in range(250))
    page = clerk.upload({"mayo.csv": f"Contrato,Mes,Consumo (m3),Notas\n{good}{bad},2025-05,4,\n"}, "billing")
    assert "reads only its first part" in page
    assert "See all the rows set aside" in page
    for _ in ("before a run", "after it"):
        last = clerk.page("billing/mayo.csv", "/file/rows", first=200)
        assert (last.count("<tr>"), "251 values" in last, "'Contrato' is empty" in last) == (52, True, True)
        saved = clerk.web.get(url("/file/rows", path="inbox/billing/mayo.csv", download=1)).content.decode("utf-8-sig")
        rows = list(csv.reader(io.StringIO(saved)))
        assert (len(rows), rows[1][1], rows[1][3]) == (252, "10002", "'=cmd0,2025-05,mucho,")
        clerk.run()
    assert "251 set aside" in clerk.page("billing/mayo.csv")
    assert 'value="replaces"' in clerk.upload({"mayo.csv": f"Contrato,Mes,Consumo (m3),Notas\n{good}"}, "billing")


def test_a_feed_keeps_its_reading_when_the_file_that_gave_it_is_taken_back(clerk):
    heading = "Cuenta,Desde,Hasta,Consumo\n"
    norte, sur = heading + "1,03/01/2025,03/31/2025,7\n", heading + "2,04/01/2025,04/07/2025,9\n"
    clerk.upload({"norte.csv": norte, "sur.csv": sur}, "billing")
    assert "the other file of its feed" in clerk.mend("billing/norte.csv", "billing", **{"unit.volume_m3": "m3"})
    page = clerk.page("billing/sur.csv")
    assert "Read with the unit “m3”, as chosen for norte.csv" in page
    assert "As its feed: Month, day, year" in page
    clerk.take_back("billing/norte.csv")
    assert clerk.run("SELECT period_start::TEXT, volume_m3 FROM core.billing") == [("2025-04-01", 9)]


def test_a_correction_is_reversed_from_the_runs_page_and_a_late_feed_is_named(clerk):
    def june(count):
        return {"2025-06.csv": "Cuenta,Mes,Consumo\n" + "".join(f"{n},2025-06,10\n" for n in range(count))}

    total = "SELECT sum(volume_m3) FROM core.billing WHERE month = '2025-06-01'"
    clerk.upload({f"2025-{n:02}.csv": BILLS.format(n) for n in (3, 4, 5)}, "billing")
    clerk.mend("billing/2025-03.csv", "billing", **{"unit.volume_m3": "m3"})
    clerk.upload(june(10))  # with no kind chosen, and headings that tell none
    clerk.upload({"luz.csv": BILLS.format(6)})
    assert [name for name in clerk.inbox() if "/" not in name] == ["luz.csv"]
    assert 'value="replaces" required checked' in clerk.upload(june(9))
    clerk.upload({"pozo.csv": VALUES.replace("Valor", "Gasto (l/s)").replace("2025-03", "2025-11")})
    assert clerk.run(total) == [(90,)]
    assert "Keep the rows withdrawn" in clerk.web.get("/run").text
    assert "Cuenta:</span> 9 · " in clerk.page("billing/2025-06 (2).csv", "/file/withdrawn")
    assert "1 feed is overdue" in clerk.web.get("/").text
    assert "It comes each month" in clerk.web.get("/files?feed=billing").text

    clerk.web.submit(url("/file/update", path="inbox/billing/2025-06 (2).csv"), update="adds", run="1")
    assert clerk.run(total) == [(100,)]
    assert 'value="adds" checked' in clerk.page("billing/2025-06 (2).csv")


def test_another_meter_or_a_correction_is_answered_on_the_page(clerk):
    def log(flow):
        return {
            "registro.csv": "Fecha,Gasto (l/s)\n" + "".join(f"2025-03-13 {h:02}:00,{flow + h}\n" for h in range(24))
        }

    clerk.upload(log(10), "flow")
    page = clerk.upload(log(70), "flow")
    assert ("id" in needed(page), 'value="replaces"' in page, 'value="adds"' in page) == (True, True, False)
    clerk.mend("flow/registro (2).csv", "flow", id="Pozo 2")
    lows = "SELECT meter_id, min(flow_lps) FROM core.flow GROUP BY 1 ORDER BY 1"
    assert clerk.run(lows) == [("Pozo 2", 70), ("registro", 10)]

    (clerk.root / "inbox/flow/registro.csv").write_text(log(200)["registro.csv"])
    assert 'name="for_version"' in clerk.page("flow/registro.csv")
    clerk.mend("flow/registro.csv", "flow", id="Pozo 3", for_version="1")
    assert clerk.run(lows) == [("Pozo 2", 70), ("Pozo 3", 200), ("registro", 10)]
    assert 'value="Pozo 3"' in clerk.page("flow/registro.csv")


def test_a_file_may_go_to_another_kind_and_come_back(clerk):
    clerk.upload({"a.csv": VALUES.replace("Valor", "Gasto (l/s)")})
    clerk.mend("a.csv", "flow", id="P1")
    clerk.run()
    clerk.take_back("a.csv")
    clerk.mend("a.csv", "pressure", "flow")
    clerk.mend("pressure/a.csv", "flow", "pressure")
    assert clerk.state("flow/a.csv") == "Taken back"
    clerk.take_back("flow/a.csv", undo="1")
    assert clerk.run("SELECT meter_id, count(*) FROM core.flow GROUP BY 1") == [("P1", 24)]


def test_replaces_is_marked_only_where_no_row_that_is_left_out_stays(clerk):
    clerk.upload({"z.csv": "Zona,Tomas\nA,5\nB,4\nC,3\n"})
    assert 'value="adds" checked' in clerk.upload({"z.csv": "Zona,Tomas\nA,6\n"})
    answer = clerk.web.submit(url("/file/update", path="inbox/z (2).csv"), update="replaces")
    assert "withdraws 2 rows" in answer.text


def test_an_upload_joins_the_files_with_its_headings(clerk):
    (north := clerk.root / "inbox/billing/norte").mkdir(parents=True)
    (north / "ruta marzo.csv").write_text(BILLS.format(3))
    clerk.upload({"pozo.csv": VALUES}, "flow")
    files = {"ruta abril.csv": BILLS.format(4), "x.csv": BILLS.format(5), "luz.csv": BILLS.format(6), "y.csv": VALUES}
    assert "earlier files with the same headings" in clerk.upload(files)
    assert {"billing/norte/ruta abril.csv", "billing/x.csv", "luz.csv", "y.csv"} <= set(clerk.inbox())
    assert "0 files" not in clerk.upload(files)


def test_a_loaded_file_is_set_against_what_stands_and_a_run_names_what_was_taken_back(clerk):
    bills = "Cuenta,Mes,Consumo (m3)\n" + "".join(f"{n},2025-03,30\n" for n in range(20))
    clerk.upload({"marzo.csv": bills}, "billing")
    clerk.upload({"marzo.csv": bills.removesuffix("19,2025-03,30\n")}, "billing")
    clerk.run()
    clerk.web.submit(url("/file/update", path="inbox/billing/marzo (2).csv"), update="adds")
    assert "1 row more (+30\xa0m³)" in clerk.page("billing/marzo (2).csv")
    page = clerk.mend("billing/marzo.csv", "billing", zone="Norte")
    assert "as many rows as now" in page
    assert '<datalist id="known-zone"><option value="Norte">' in page
    assert all(text in page for text in ("<td>30</td>", ">thousands of m³<"))
    clerk.take_back("billing/marzo (2).csv", run=1)
    assert re.search(r"no longer count: <a [^>]*>marzo \(2\).csv<", clerk.web.wait().text)
