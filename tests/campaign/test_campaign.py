"""From a planned sample, through filled sheets, to a changed balance."""

import datetime as dt

import openpyxl
import pytest
from pytest import approx

from support.small_town import command

DAY = dt.date(2025, 1, 20)


def answers(kind, place):
    """What the crew writes in each blank column, from the left."""
    return {
        "meter_tests": [DAY, 19],
        "flat_rate_use": [dt.date(2025, 1, 1), dt.date(2025, 1, 20), 18.05],
        "leak_survey": [DAY, "sí", 1, 200, 200, 200] if place % 10 == 0 else [DAY, "no"],
        "register_check": [DAY, "toma clandestina", 10] if place % 50 == 0 else [DAY, "correcto"],
        "spot_pressures": [dt.datetime(2025, 1, 20, 10, 30), 2.5],
        "gaugings": [DAY, 10, 20] if place == 1 else [],
    }[kind]


FIRST_BLANK = {
    "meter_tests": 7,
    "flat_rate_use": 5,
    "leak_survey": 5,
    "register_check": 5,
    "spot_pressures": 4,
    "gaugings": 2,
}


@pytest.mark.parametrize("language", ["es", "en"])
def test_a_campaign(utility, language):
    utility.drop("zones/z.csv", "zone_id,mains_km,connections,valve_boxes\nZ,10,1000,20\n")
    utility.drop("meters/m.csv", "meter_id,from_zone,to_zone\nmetered well,,Z\nold well,,Z\n")
    utility.drop("production/p.csv", "meter_id,month,volume_m3\nmetered well,2025-01,20000\n")
    bills = [
        (f"{n:04}", "Z", "2025-01", 19 if n < 900 else 25, "Doméstico", "sí" if n < 900 else "no") for n in range(1000)
    ]
    utility.drop("billing/b.csv", "account_id,zone_id,month,volume_m3,use_class,metered", bills)
    utility.run()
    assert utility.value("SELECT real_losses_m3 FROM marts.water_balance WHERE zone_id = 'Z'") is None

    planned = command(utility, "plan", "--lang", language)
    sizes = {line.split()[0]: line.split() for line in planned.output.splitlines()[2:] if line}
    assert sizes["meter_tests"][2:5] == ["900", "270", "11"]  # 384.1 / (1 + 384.1 / 900), at 25 a day
    assert sizes["register_check"][1:4] == ["1000", "224", "4"]  # 288.1 / (1 + 288.1 / 1000), at 70 a day
    assert "may hold field work" in str(command(utility, "plan").exception)

    def drawn(*options):
        command(utility, "plan", "--out", folder := utility.root / "-".join(("again", *options)), *options)
        return [row[0].value for row in openpyxl.load_workbook(folder / "register_check.xlsx").active][1:]

    assert drawn() == drawn("--seed", "1") != drawn("--seed", "2")

    for file in (utility.root / "field").iterdir():
        book = openpyxl.load_workbook(file)
        for place in range(book.active.max_row - 1):
            for column, value in enumerate(answers(file.stem, place), FIRST_BLANK[file.stem]):
                book.active.cell(place + 2, column, value)
        book.save(utility.drop(f"{file.stem}/{file.name}", b""))
    assert not utility.run().refused
    assert utility.value("SELECT sum(rows_rejected) FROM quality.files") == 0

    columns = "system_input_m3, meter_inaccuracy_m3, data_handling_m3, unauthorised_m3, real_losses_m3"
    # The old well gives 720 m³ a day. Meters read 5 % low, so flat-rate accounts truly use 1 m³ a day.
    terms = (20_000 + 720 * 31, 900, 100 * (31 - 25), 1000 * 10 * 5 / 224)
    expected = (*terms, terms[0] - 900 * 19 - 2500 - sum(terms[1:]))
    assert utility.rows(f"SELECT {columns} FROM marts.water_balance WHERE zone_id = 'Z'") == [approx(expected)]
    leaks_m3 = utility.value("SELECT volume_m3 FROM marts.conagua_worksheet WHERE zone_id = 'Z' AND line = '29'")
    assert leaks_m3 == approx(1000 * 23 / 224 * 0.005 * 86.4 * 31)
    assert utility.value("SELECT average_pressure_m FROM marts.indicators WHERE zone_id = 'Z'") == (
        25 if language == "es" else 2.5
    )
    first = utility.rows(
        "SELECT subject, grade, advice FROM marts.input_quality WHERE zone_id = 'Z' AND span = 'month' AND rank = 1"
    )
    assert first == [("old well", 2, "Fit a meter to this source.")]
