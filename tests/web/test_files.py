"""Starting a project, uploading, and mending."""

import tomllib

import duckdb
import pytest

from aforo._web.uploads import safe_name
from aforo._web.visit import url
from support import Utility
from support.web import served

FLOW = "Fecha,Gasto\n" + "".join(f"2025-03-13 {hour:02}:00,36\n" for hour in range(24))
PATH = "inbox/flow/pozo.csv"


@pytest.fixture
def root(tmp_path):
    return tmp_path / "not" / "yet"


@pytest.fixture
def web(root):
    with served(root, upload_mb=1) as client:
        client.submit("/start", name='Agua "Sur"', timezone="America/Merida", language="en")
        yield client


def upload(web, name="pozo.csv", text=FLOW, kind="flow"):
    return web.submit("/files", files={"files": (name, text.encode())}, kind=kind)


def mend(web, unit, path=PATH):
    return web.submit(url("/file", path=path), kind="flow", read_as="flow", **{"unit.flow_lps": unit})


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("../../a.csv", "a.csv"),
        ("C:\\x\\a.csv", "a.csv"),
        ("C:a*.csv", "C_a_.csv"),
        ("NUL.csv", "_NUL.csv"),
        (".a\n.csv", "a_.csv"),
        ("ñ" * 300 + ".csv", "ñ" * 75 + ".csv"),
    ],
)
def test_a_name_is_made_plain(given, kept):
    assert safe_name(given) == kept


def test_uploads_stay_in_the_inbox_and_replace_nothing(web, root, tmp_path):
    assert tomllib.loads((root / "aforo.toml").read_text("utf-8"))["name"] == 'Agua "Sur"'
    upload(web)
    assert "Both are kept" in upload(web, text="other").text
    assert (root / PATH).read_text() == FLOW
    (root / "inbox/levels").rmdir()
    (tmp_path / "outside").mkdir()
    (root / "inbox/levels").symlink_to(tmp_path / "outside")
    assert [upload(web, kind=kind).status_code for kind in ("levels", "..")] == [400, 400]
    assert upload(web, "..").status_code == 400
    assert "1 MB at most" in upload(web, text="x" * 2**21).text
    assert web.get("/file", params={"path": "inbox/../aforo.toml"}).status_code == 404
    assert web.get("/files").text.count("Not yet run") == 2
    assert "Fecha" in web.get("/files/template?kind=flow&lang=es").text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_mending_keeps_one_entry_and_the_users_text(web, root, encoding):
    before = '# Año\r\ntimezone = "UTC"  # mío\r\nlanguage = "en"\r\n'.encode(encoding)
    (root / "aforo.toml").write_bytes(before)
    assert "no unit is stated" in upload(web).text
    assert mend(web, "furlongs").status_code == 400
    assert "<td>36</td>" in mend(web, "l/s").text
    assert "<td>10</td>" in mend(web, "m3/h").text
    after = (root / "aforo.toml").read_bytes()
    assert after.startswith(before)
    assert after.decode(encoding).count("\n") == after.decode(encoding).count("\r\n")
    assert tomllib.loads(after.decode(encoding))["sources"] == [{"pattern": "flow/pozo.csv", "unit": "m3/h"}]


def test_a_file_taken_back_loses_its_rows_and_may_change_kind(web, root):
    def counts():
        web.submit("/run")
        web.wait()
        with duckdb.connect(root / "warehouse/aforo.duckdb", read_only=True) as con:
            return con.execute(
                "SELECT (SELECT count(*) FROM core.flow), (SELECT count(*) FROM core.pressure)"
            ).fetchone()

    upload(web, text=FLOW.replace("Gasto", "Valor"), kind="")
    mend(web, "l/s", "inbox/pozo.csv")
    assert counts() == (24, 0)
    assert web.submit(url("/file", path=PATH), kind="pressure").status_code == 400
    web.submit(url("/file/ignore", path=PATH))
    assert counts() == (0, 0)
    web.submit(url("/file", path=PATH), kind="pressure")
    moved = "inbox/pressure/pozo.csv"
    web.submit(url("/file", path=moved), kind="pressure", read_as="pressure", **{"unit.pressure_m": "m"})
    web.submit(url("/file/ignore", path=moved), undo="1")
    assert counts() == (0, 24)


def test_the_end_of_a_run_shows_earlier_refusals_and_views_that_fail(tmp_path):
    utility = Utility(tmp_path, 'language = "en"\n')
    utility.drop("flow/bad.csv", "nothing,useful\n1,2\n")
    utility.run()
    (tmp_path / "sql").mkdir()
    (tmp_path / "sql" / "mine.sql").write_text("FROM nowhere")
    with served(utility.root) as client:
        client.submit("/run")
        client.wait()
        shown = client.get("/run").text.partition("<details>")[0]
    assert "1 file was refused" in shown
    assert "Not built sql/mine.sql" in shown
