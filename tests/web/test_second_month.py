"""A clerk's routine, in the browser alone and in Spanish: one server, and two runs for all of it."""

from datetime import datetime, timedelta

import pytest

from support.web import browser, served

US = {"stamp": "%m/%d/%Y %H:%M", "heading": "Time,Flow (l/s)"}
LEAKS = "Fecha,Elemento,Material\n"
FIRST_LEAKS = LEAKS + "".join(f"2025-03-{day:02},red,PVC\n" * 3 for day in range(1, 11))
LATER_LEAKS = FIRST_LEAKS + "2025-03-20,red,PVC\n" * 2


def log(first, days, flow, stamp="%Y-%m-%d %H:%M", heading="Fecha y hora,Gasto (l/s)"):
    """Each day's mean is `flow`."""
    hours = (datetime(2025, *first) + timedelta(hours=hour) for hour in range(days * 24))
    return heading + "\n" + "".join(f"{at:{stamp}},{flow + (at.hour - 11.5) / 10:.2f}\n" for at in hours)


def bills(prefix, month, volumes, heading="Cuenta,Mes,Consumo (m3)"):
    return heading + "\n" + "".join(f"{prefix}{n},{month},{volume}\n" for n, volume in enumerate(volumes))


class Clerk:
    def __init__(self, page):
        self.page = page

    def upload(self, files):
        self.page.goto("/files")
        given = [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in files.items()]
        self.page.set_input_files("[type=file]", given)
        self.press("Subir")

    def press(self, name):
        with self.page.expect_navigation():
            self.page.get_by_role("button", name=name).first.click()

    def save(self):
        self.press("Guardar y volver a leer")

    def run(self):
        self.page.goto("/files")
        self.press("Calcular ahora")
        self.page.wait_for_selector("#results", timeout=120_000)

    def text(self):
        return self.page.inner_text("main")

    def ask(self, query):
        self.page.goto("/sql")
        self.page.fill("textarea", query)
        with self.page.expect_navigation():
            self.page.locator("main form button").first.click()
        return self.page.locator("main table").first.locator("tbody td").all_inner_texts()

    def billed(self, prefix):
        return self.ask(f"SELECT count(*), sum(volume_m3) FROM core.billing WHERE account_id LIKE '{prefix}%'")


def first_month(clerk, seen):
    page = clerk.page
    clerk.upload({"Pozo Sur.csv": log((3, 1), 31, 20, **US)})
    clerk.upload({"junio.csv": bills("J", "2025-06", [10] * 9 + [900])})
    clerk.upload({"mayo.csv": bills("M", "2025-05", [10] * 10)})
    clerk.upload({"mayo.csv": bills("M", "2025-05", [10] * 8 + [15, 15])})
    seen["same name"] = page.locator("[name=update]:checked").get_attribute("value")

    clerk.upload({"registro.csv": log((3, 1), 10, 10)})
    page.get_by_label("Nombre del medidor").fill("Pozo 9")
    clerk.save()

    clerk.upload({"Pozo Norte marzo.csv": log((3, 1), 31, 30), "fugas.csv": FIRST_LEAKS})
    seen["ids"] = clerk.text()

    heading = "Contrato,Periodo,Consumo"
    clerk.upload({f"rural 2024-{n:02}.csv": bills("R", f"2024-{n:02}", [n, 20, 30], heading) for n in range(1, 13)})
    page.get_by_role("link", name="rural 2024-01.csv").first.click()
    page.get_by_label("Unidad de los valores").select_option("m3")
    clerk.save()
    seen["mended"] = clerk.text()
    clerk.run()


def second_month(clerk, seen):
    clerk.upload({"Pozo Sur.csv": log((4, 1), 7, 20, **US)})
    clerk.upload({"junio.csv": bills("J", "2025-06", [10] * 9)})
    clerk.upload({"registro.csv": log((3, 1), 9, 10) + log((3, 10), 1, 12).partition("\n")[2]})
    clerk.upload({"Pozo Norte abril.csv": log((4, 1), 30, 30), "fugas.csv": LATER_LEAKS})
    clerk.run()
    seen["run"] = clerk.text()


@pytest.fixture(scope="module")
def seen():
    return {}


@pytest.fixture(scope="module")
def clerk(tmp_path_factory, seen):
    with served(tmp_path_factory.mktemp("project")) as web, browser() as chromium:
        clerk, errors = Clerk(chromium.new_page(locale="es-MX", base_url=str(web.base_url))), []
        clerk.page.on("pageerror", lambda error: errors.append(error))
        clerk.page.goto("/")
        clerk.page.get_by_label("Nombre del organismo").fill("Agua del Valle")
        clerk.press("Crear el proyecto")
        first_month(clerk, seen)
        second_month(clerk, seen)
        yield clerk
        assert not errors


def test_a_week_of_april_keeps_marchs_order_of_dates(clerk):
    query = "SELECT min(timestamp)::DATE, max(timestamp)::DATE, count(*) FROM core.flow WHERE meter_id LIKE 'Pozo Sur%'"
    assert clerk.ask(query) == ["2025-03-01", "2025-04-07", str(38 * 24)]


def test_a_deleted_bill_goes(clerk, seen):
    assert clerk.billed("J") == ["9", "90"]
    assert "−900" in seen["run"]


def test_a_correction_wins_though_no_run_came_between(clerk, seen):
    assert clerk.billed("M") == ["10", "110"]
    assert seen["same name"] == "replaces"


def test_a_correction_keeps_the_name_given_to_its_meter(clerk):
    query = "SELECT meter_id, round(sum(flow_lps) * 3.6) FROM core.flow WHERE source_file LIKE '%registro%' GROUP BY 1"
    assert clerk.ask(query) == ["Pozo 9", "8813"]  # nine days at 864 m³, and one at 1,036.8


def test_a_month_in_the_name_makes_no_second_well(clerk, seen):
    query = "SELECT meter_id, count(*) FROM core.flow WHERE meter_id LIKE '%Norte%' GROUP BY 1"
    assert clerk.ask(query) == ["Pozo Norte", str(61 * 24)]
    assert "“Pozo Norte”" in seen["ids"]


def test_like_breaks_are_counted_once_each_in_a_second_download(clerk):
    assert clerk.ask("SELECT count(*) FROM core.repairs") == ["32"]


def test_one_mending_serves_twelve_files(clerk, seen):
    assert clerk.billed("R") == ["36", str(78 + 12 * 50)]
    assert "11 archivos" in seen["mended"]
    assert clerk.ask("SELECT count(*) FROM quality.files WHERE status = 'refused'") == ["0"]
