"""Only the app's own pages can read or change the project."""

import pytest
from click.testing import CliRunner

from aforo._cli import cli
from aforo._web.app import routes
from aforo._web.guard import Access
from support import Utility
from support.web import served


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with served(Utility(tmp_path_factory.mktemp("guard")).root, upload_mb=1) as client:
        yield client


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.org"},
        {"Host": "127.0.0.1.example.org"},
        {"Host": "example.org@127.0.0.1"},
        {"Origin": "http://example.org"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
    ],
)
def test_another_site_is_refused(client, headers):
    assert client.get("/", headers=headers).status_code == 403
    assert client.post("/run", data={"token": client.token}, headers=headers).status_code == 403


def test_a_link_from_elsewhere_opens_a_page_that_cannot_be_framed(client):
    page = client.get("/", headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"})
    assert page.status_code == 200
    assert "frame-ancestors 'none'" in page.headers["content-security-policy"]


def test_every_write_needs_the_token(client):
    paths = [route.path for route in routes() if "POST" in route.methods]
    assert len(paths) >= 6
    for path in paths:
        assert [client.post(path, data=form).status_code for form in ({}, {"token": "ñ"})] == [403, 403], path


def test_a_request_over_the_limit_is_refused_with_advice(client):
    answer = client.submit("/run?lang=en", files={"file": ("a.csv", b"x" * 2**21)})
    assert (answer.status_code, "1 MB at most" in answer.text) == (413, True)


@pytest.mark.parametrize("then", ["//example.org", "/\\example.org", "javascript:alert(1)", "/\t/example.org"])
def test_a_run_leads_only_to_its_own_pages(client, then):
    assert 'name="then" value="/"' in client.get("/run", params={"then": then}).text


def test_nothing_outside_the_assets_and_the_reports_is_served(client):
    for path in ("/static/..%2Fapp.py", "/static/%2e%2e", "/reports/file?name=../aforo.toml", "/aforo.toml"):
        assert client.get(path).status_code == 404


def test_another_address_needs_a_password(tmp_path, monkeypatch):
    monkeypatch.delenv("AFORO_PASSWORD", raising=False)
    done = CliRunner().invoke(cli, ["serve", "--host", "0.0.0.0", "--no-browser", "--project", str(tmp_path)])
    assert "AFORO_PASSWORD" in str(done.exception)
    with served(Utility(tmp_path).root, password="contraseña") as client:
        tries = (None, ("", "contrasena"), ("anyone", "contraseña"))
        assert [client.get("/", auth=auth).status_code for auth in tries] == [401, 401, 200]
    shared = Access("0.0.0.0", "x")
    assert (shared.is_own_name("192.0.2.7"), shared.is_own_name("example.org")) == (True, False)
