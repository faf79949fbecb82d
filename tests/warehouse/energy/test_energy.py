"""Pump audits, bills and measures through the pipeline. Published cases name their source."""

import calendar
import csv
import shutil

import pytest
from pytest import approx

from support import REPO, Utility, hours

# Albores Castro, tables 3-3 and 3-4: head, overall and pump efficiency.
JUCHITAN = {
    "10:23": (98.6, 58.7, 70.3), "11:23": (98.6, 58.6, 70.2), "12:24": (98.5, 58.6, 70.2), "13:24": (98.5, 58.8, 70.4),
    "14:24": (98.2, 58.7, 70.3), "15:25": (97.9, 58.6, 70.1), "16:25": (97.7, 61.0, 73.0), "17:26": (97.8, 61.7, 73.8),
    "18:26": (88.6, 60.6, 72.5), "19:27": (79.1, 55.5, 66.4), "20:27": (79.5, 57.0, 68.3), "21:28": (80.0, 57.0, 68.3),
    "22:28": (80.0, 56.4, 67.6), "23:29": (80.1, 56.1, 67.2), "06:32": (92.9, 63.9, 76.5), "07:33": (99.3, 65.4, 78.3),
    "08:33": (99.3, 61.6, 73.8), "09:34": (99.3, 60.9, 73.0),
}  # fmt: skip
# CFE's tariff 6 in 2007 (López Corzo, table 6.1).
FIXED_2007 = [200.11, 201.08, 202.05, 203.03, 204.01, 205.00, 205.99, 206.98, 207.98, 208.98, 209.99, 211.00]
PRICE_2007 = [1.099, 1.104, 1.109, 1.114, 1.119, 1.124, 1.129, 1.134, 1.139, 1.145, 1.151, 1.157]


def test_juchitans_log(tmp_path):
    town = Utility(tmp_path)
    shutil.copytree(REPO / "examples" / "juchitan" / "inbox", tmp_path / "inbox")
    town.run()
    query = (
        "SELECT strftime(timezone('America/Mexico_City', timestamp), '%H:%M'), head_m,"
        " overall_efficiency_pct, pump_efficiency_pct FROM marts.pump_efficiency"
    )
    found = {time: rest for time, *rest in town.rows(query)}
    assert {time: found[time] for time in JUCHITAN} == {time: approx(row, abs=0.12) for time, row in JUCHITAN.items()}
    # The six rows whose results are not to hand follow the thesis's equations, written out here.
    with (tmp_path / "inbox" / "pump_tests" / "well_4.csv").open() as file:
        for _, stamp, level, gpm, kpa, kw in list(csv.reader(file))[1:]:
            flow_m3s = float(gpm) * 0.0630902e-3
            head_m = float(kpa) / 9.81 + 0.77 - float(level) + 0.48 + (flow_m3s / 0.03227) ** 2 / 19.62
            overall_pct = 981 * flow_m3s * head_m / float(kw)
            assert found.pop(stamp[-5:]) == approx((head_m, overall_pct, overall_pct / 0.835), abs=0.04)
    assert not found
    (audit,) = town.rows(
        "SELECT overall_efficiency_pct, pump_efficiency_pct, 100 * kwh_per_m3, 24 * power_kw, meets_minimum,"
        " findings FROM marts.pump_audits"
    )
    assert audit[:5] == approx((59.7, 71.5, 41.7, 1045.4, True), abs=0.06)
    assert "best flow" in audit[5]
    assert town.value("SELECT count(*) FROM marts.pump_efficiency WHERE pump_efficiency_pct < 71") == 12
    assert town.value("SELECT amount FROM marts.electricity_bills") == approx(695_356.42, abs=0.01)
    assert town.value("SELECT npv FROM marts.energy_measures WHERE measure = 'replace_pump'") < 0


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    settings = "[hydraulic]\npeople_per_connection = 4.5\ndesign_supply_l_per_person_day = 375\n"
    town = Utility(tmp_path_factory.mktemp("published"), settings)
    zones = [
        (1, 490, "direct", 10, None),
        (2, 700, "direct", 37, None),
        (3, 540, "tank", 10, None),
        (4, 335, "tank", 25, 10),
    ]
    town.drop("zones/z.csv", "zone_id,connections,feed,available_lps,large_users_lps", zones)
    table_1_8 = [
        (38, 4.2, 75, 83),
        (31, 6.2, 74, 75),
        (21, 7, 73.5, 71),
        (36.5, 0.7, 42, 46),
        (47, 2.6, 70, 94),
        (30, 7.8, 58, 63),
    ]
    tests = [(f"W{n}", "2012-02-01 10:00", *row) for n, row in enumerate(table_1_8)]
    states = [(27, 125, 62.3)] * 8 + [(27 / 2.17, 165.4, 50.3)] * 5 + [(27 / 3.86, 171.7, 35.5)] * 11
    tests += [
        ("drive", t, q, h / 10, 0, 0.981 * q * h / e)
        for t, (q, h, e) in zip(hours("2012-02-01", 24), states, strict=True)
    ]
    tests.append(("in gpm", "2012-02-01 10:00", 600, 4.2, 75, 83))
    town.drop(
        "pump_tests/t.csv", "pump_id,timestamp,flow_lps,discharge_pressure (kg/cm2),dynamic_level_m,power_kw", tests
    )
    town.drop("pressure_schedules/s.csv", "pump_id,from_hour,pressure_m\ndrive,0,130\n")
    town.drop(
        "tariffs/t.csv",
        "tariff_id,month,fixed_charge,energy_price",
        [(6, f"2007-{m + 1:02}", FIXED_2007[m], PRICE_2007[m]) for m in range(12)],
    )
    scenarios = {
        "fixed": (1660.97 + 1193.52, 1706.71 + 1614.65),
        "15 m": (1622.83 + 571.07, 1663.47 + 1565.28),
        "schedule": (1545.38 + 582.07, 1904.44 + 1043.20),
    }
    bills = [
        (name, f"2007-{m:02}", daily[4 <= m <= 9] * calendar.monthrange(2007, m)[1], 6)
        for name, daily in scenarios.items()
        for m in range(1, 13)
    ]
    town.drop("electricity/b.csv", "service_id,month,energy_kwh,tariff_id", bills)
    options = []
    for supply, tank, (direct, raised, both) in (
        (100, 370_535.61, (450.85, 415.04, 419.96)),
        (150, 414_663.36, (624.08, 622.53, 619.90)),
        (350, 1_002_223.09, (1320.17, 1370.61, 1333.87)),
    ):
        options += [
            (supply, "1 drives", "drives", 600_000, 15, direct, 6),
            (supply, "2 columns", "tank", 1.4 * tank, 20, raised, 6),
            (supply, "3 both", "tank", tank, 40, both, 6),
            (supply, "3 both", "drives", 600_000, 15, None, None),
            (supply, "4 hill", "tank", tank, 40, raised, 6),
        ]
    town.drop("design_options/o.csv", "comparison,option,item,investment,life_years,kwh_per_day,tariff_id", options)
    assert not town.run().refused
    return town


def column(town, query):
    return [value for (value,) in town.rows(query)]


def test_conagua_table_1_8_and_an_impossible_efficiency(published):
    found = column(
        published, "SELECT overall_efficiency_pct FROM marts.pump_audits WHERE pump_id LIKE 'W%' ORDER BY pump_id"
    )
    assert found == approx([52.5, 55.1, 41.6, 38.1, 47.1, 63.5], abs=0.06)
    assert column(
        published, "SELECT meets_minimum FROM marts.pump_audits WHERE pump_id LIKE 'W%' ORDER BY pump_id"
    ) == [False] * 5 + [True]
    assert "gpm" in published.value(
        "SELECT reason FROM marts.pump_audits WHERE pump_id = 'in gpm' AND overall_efficiency_pct IS NULL"
    )
    assert "impossible_efficiency" in published.warnings()


def test_conagua_table_3_4(published):
    rows = published.rows(
        "SELECT required_lps, surplus_lps FROM marts.zone_capacity WHERE feed IS NOT NULL ORDER BY zone_id"
    )
    assert rows == [approx(row, abs=0.006) for row in [(20.77, -10.77), (29.67, 7.33), (14.77, -4.77), (23.16, 1.84)]]


def test_conagua_speed_drive(published):
    """Tables 5.8 and 5.9."""
    now_kwh = published.value("SELECT kwh_per_year FROM calc.pump_years WHERE pump_id = 'drive'")
    saved_kwh = published.value("SELECT alone_kwh_per_year FROM marts.energy_measures WHERE measure = 'speed_drive'")
    assert (now_kwh, now_kwh - saved_kwh) == approx((361_682, 313_643), abs=1)


def test_annual_bills_of_san_luis_rio_colorado(published):
    """López Corzo, tables 6.2 to 6.4, with the fixed charges that the 15 m row leaves out."""
    totals = dict(published.rows("SELECT service_id, sum(expected_amount) FROM marts.electricity_bills GROUP BY ALL"))
    assert totals == approx({"fixed": 1_273_060.99, "15 m": 1_118_381.83, "schedule": 1_046_791.45}, abs=0.02)


def test_forty_year_totals(published):
    """López Corzo, tables 6.9 to 6.11."""
    assert column(
        published, "SELECT life_cycle_cost FROM marts.life_cycle_costs ORDER BY option, comparison"
    ) == approx(
        [
            *(2_279_043.32, 2_866_556.80, 5_227_361.84, 2_000_475.36, 2_772_365.67, 6_217_354.17),
            *(2_544_814.80, 3_267_043.60, 6_276_048.79, 1_798_483.99, 2_546_318.79, 5_671_008.82),
        ],
        abs=0.05,
    )
    assert column(published, "SELECT option FROM marts.life_cycle_costs WHERE is_cheapest ORDER BY comparison") == [
        "4 hill",
        "4 hill",
        "1 drives",
    ]


def test_from_a_test_sheet_and_a_year_of_bills_to_a_measure_in_the_report(utility):
    """40 L/s over 100 m is 39.24 kW, so 98.1 kW is 40 %. At 68 % it saves 28 / 68 of 600,000 kWh."""
    utility.drop(
        "pump_tests/prueba.csv",
        "Pozo;Fecha;Gasto (l/s);Presión (kg/cm²);Nivel dinámico (m);Potencia (kW)\nPozo 7;25/06/2025;40;3;70;98,1\n",
    )
    utility.drop(
        "electricity/recibos.csv",
        "Servicio,Mes,Consumo (kWh),Importe",
        [("512", f"2025-{m:02}", 50_000, 125_000) for m in range(1, 13)],
    )
    (report,) = utility.run(report=True).reports
    measure = utility.rows(
        "SELECT rank, measure, kwh_per_year, saving_per_year, investment, reason FROM marts.energy_measures"
    )
    assert measure == [
        (
            1,
            "replace_pump",
            approx(600_000 * 28 / 68),
            approx(1_500_000 * 28 / 68),
            None,
            "get a quote, and add it to inbox/quotes",
        )
    ]
    page = report.read_text(encoding="utf-8")
    assert all(text in page for text in ("Sustituir la bomba y el motor de Pozo 7", "617,647"))


def test_overlapping_measures_are_not_counted_twice(utility):
    pump = {
        "pump_id": "P", "zone_id": "Z", "running_hours": 20, "rated_kw": 110, "motor_efficiency_pct": 80, "rated_voltage_v": 480,
        "cable_length_m": 130, "cable_ohm_per_km": 0.329, "main_length_m": 1000, "main_diameter_mm": 150, "elevation_m": 0,
        "intake_depth_m": 71, "npsh_required_m": 12,
    }  # fmt: skip
    utility.drop("pumps/p.csv", ",".join(pump), [pump.values()])
    phases = "voltage_1_v,voltage_2_v,voltage_3_v,current_1_a,current_2_a,current_3_a,power_factor"
    utility.drop(
        "pump_tests/t.csv",
        f"pump_id,timestamp,flow_lps,discharge_pressure_m,dynamic_level_m,{phases}\nP,2025-06-25"
        " 10:00,40,50,70,429,440,451,150,150,150,80\n",
    )
    utility.drop(
        "tariffs/t.csv",
        "tariff_id,month,energy_price,base_price,intermediate_price,peak_price,max_demand_kw\nHM,2025-01,,1,2,4,\n6,2025-01,1.9,,,,\ntiny,2025-01,0.1,,,,10\n",
    )
    year = [(f"2025-{m:02}", calendar.monthrange(2025, m)[1]) for m in range(1, 13)]
    bills = [("P", month, "HM", 0.8, 92, 600 * days, 900 * days, 330 * days) for month, days in year]
    utility.drop(
        "electricity/b.csv",
        "service_id,month,tariff_id,power_factor,demand_kw,base_kwh,intermediate_kwh,peak_kwh",
        bills,
    )
    utility.drop("production/p.csv", "meter_id,month,volume_m3", [("Z", month, 2880 * days) for month, days in year])
    utility.drop(
        "billing/b.csv",
        "account_id,zone_id,month,volume_m3",
        [("all", "Z", month, 2160 * days) for month, days in year],
    )
    utility.drop(
        "quotes/q.csv",
        "subject,measure,investment,efficiency_pct\nP,replace_pump,500000,70\nP,replace_motor,100000,94\nP,power_factor,30000,\n",
    )
    utility.run()

    power_kw = 3**0.5 * 440 * 150 * 0.8 / 1000
    (audit,) = utility.rows(
        "SELECT power_kw, voltage_unbalance_pct, motor_load_pct, cable_loss_kw, npsh_margin_m, findings FROM marts.pump_audits"
    )
    assert audit[:5] == approx((power_kw, 2.5, 80 * power_kw / 110, 3 * 0.962, 10.348 - 0.33 + 1 - 12), abs=0.005)
    assert all(text in audit[5] for text in ("cavitates", "unbalanced", "off the plate", "power factor"))
    daily_cost = (600 + 1800 + 1320) * 1.075
    energy = "SELECT energy_kwh_per_m3, energy_cost_per_kwh FROM marts.indicators WHERE zone_id = 'Z' AND month = '2025-03-01'"
    assert utility.rows(energy) == [approx((1830 / 2880, daily_cost / 1830))]
    assert utility.value("SELECT sum(leaked_cost) FROM marts.energy WHERE zone_id = '(system)'") == approx(
        365 * daily_cost / 4
    )

    rows = utility.rows(
        "SELECT measure, kwh_per_year, saving_per_year, alone_kwh_per_year, alone_saving_per_year, size_unit"
        " FROM marts.energy_measures ORDER BY rank"
    )
    kwh, money, alone_kwh, alone_money, units = ({row[0]: row[i] for row in rows} for i in range(1, 6))
    year_kwh = power_kw * 20 * 365
    assert set(kwh) == {
        "replace_pump",
        "replace_motor",
        "larger_cable",
        "larger_main",
        "power_factor",
        "change_tariff",
        "stop_in_peak",
    }
    assert (rows[0][0], kwh["replace_pump"], kwh["replace_motor"]) == (
        "replace_pump",
        approx(year_kwh * (1 - 47.088 / power_kw / 0.7)),
        0,
    )
    assert (units["change_tariff"], alone_money["change_tariff"]) == ("6", approx(365 * 1.075 * (3720 - 1.9 * 1830)))
    assert alone_money["stop_in_peak"] == approx(365 * 1.075 * (3720 - 2400 * 1830 / 1500))
    assert alone_money["power_factor"] == approx(365 * 3720 * (1.075 - (1 - 0.25 * 0.07 / 0.97)))
    left = 1
    for measure in ("replace_pump", "larger_cable", "larger_main"):
        left *= 1 - alone_kwh[measure] / year_kwh
    assert sum(kwh.values()) == approx(year_kwh * (1 - left))
    assert sum(money.values()) < min(sum(alone_money.values()), 365 * daily_cost)
