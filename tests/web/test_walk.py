"""From an empty folder to a report, in Spanish, with no terminal."""

import math
import re
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from support.web import browser


def two_wells():
    """The second gives nothing after 70 days."""
    lines = ["Fecha y hora,Medidor,Gasto"]
    for hour in range(120 * 24):
        at, swing = datetime(2025, 1, 1) + timedelta(hours=hour), math.sin(hour * math.tau / 24) + hour * 7 % 11 / 30
        second = 20 + swing if hour < 70 * 24 else 0
        lines += [f"{at:%d/%m/%Y %H:%M},Pozo 1,{30 + 5 * swing:.2f}", f"{at:%d/%m/%Y %H:%M},Pozo 2,{second:.2f}"]
    return "\n".join(lines).encode()


@pytest.fixture
def address(tmp_path):
    command = [Path(sys.executable).with_name("aforo"), "serve", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield next(found[0] for line in server.stdout if (found := re.search(r"http://[\d.:]+/", line)))
        finally:
            server.terminate()


def test_from_an_empty_folder_to_a_pdf(address, tmp_path):
    with browser() as chromium:
        page, errors, requests = chromium.new_page(locale="es-MX"), [], []
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        page.get_by_label("Nombre del organismo").fill("Agua del Valle")
        page.get_by_role("button", name="Crear el proyecto").click()

        page.set_input_files("[type=file]", {"name": "pozos.csv", "mimeType": "text/csv", "buffer": two_wells()})
        page.get_by_role("button", name="Subir").click()
        assert "No se puede cargar" in page.get_by_role("alert").inner_text()
        assert page.get_by_label("Unidad de los valores").input_value() == ""
        page.get_by_label("Unidad de los valores").select_option("l/s")
        page.get_by_role("button", name="Guardar y volver a leer").click()
        page.locator(".first-plot").first.wait_for()
        page.click("form[action='/run'] button")
        page.click("#results", timeout=120_000)

        page.locator(".ranking").get_by_role("link", name="Pozo 1").click()
        page.locator("main svg.marks").first.wait_for()

        page.goto(address)
        question = page.locator("details:has([value=stopped])").first
        question.locator("summary").click()
        question.locator("[value=stopped]").check()
        question.locator("button").click()
        page.click("#results", timeout=120_000)
        page.locator(".ranking").wait_for()
        assert not page.locator("[value=stopped]").count()

        page.click("nav a[href='/reports']")
        page.click("form[action='/reports'] button", timeout=120_000)
        with page.expect_download() as download:
            page.locator("a[href*='.pdf']").first.click()
        assert download.value.path().read_bytes().startswith(b"%PDF")
    assert not errors
    assert all(url.startswith((address, "data:", "blob:")) for url in requests)
