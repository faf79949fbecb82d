"""A parent's figures follow from its parts, and an export's first months from those after. Worked by hand."""

import pytest
from pytest import approx

from support import Utility, hours


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    settings = '[balance]\ndefaults = "awwa-v5"\n[[sources]]\npattern = "routes.csv"\nperiod_months = 2\n'
    town = Utility(tmp_path_factory.mktemp("parents"), settings)
    town.drop(
        "zones/z.csv",
        "zone_id,parent_zone_id,connections,mains_km,private_pipe_km,average_pressure_m,supply_hours",
        [
            ("P", None, 5000, 50, None, 40, None),
            ("Q", "P", 500, 5, None, None, 12),
            ("A", "T", 1000, 10, 20, 30, None),
            ("B", "T", 1000, 10, None, 30, None),
        ],
    )
    town.drop("pressure/p.csv", "logger_id,timestamp,pressure_m", [("Q", t, 20) for t in hours("2025-02-01", 28 * 24)])
    inflows = [(zone, f"2025-0{month}", 100_000) for zone in "PABR" for month in (1, 2, 3, 4)]
    town.drop("production/p.csv", "meter_id,month,volume_m3", inflows)
    bills = [(zone, zone, "2025-01", 80_000, "yes", "yes") for zone in "AB"] + [
        ("park", "B", "2025-01", 10, "no", "no")
    ]
    town.drop("billing/b.csv", "account_id,zone_id,month,volume_m3,metered,billed", bills)
    routes = [(n, "R", f"2025-0{month + n % 2}", 1500) for n in range(100) for month in (2, 4)]
    town.drop("billing/routes.csv", "account_id,zone_id,month,volume_m3", routes)
    town.run()
    return town


def figure(town, table, column, zone, month):
    return town.value(f"SELECT {column} FROM marts.{table} WHERE zone_id = ? AND month(month) = ?", zone, month)


def test_a_small_childs_logger_and_rota_count_by_its_connections(town):
    assert [figure(town, "indicators", "average_pressure_m", "P", month) for month in (1, 2)] == approx([40, 38])
    assert town.value("SELECT supply_hours FROM marts.zones WHERE zone_id = 'P'") == approx(22.8)


def test_private_pipe_left_empty_in_one_child_is_kept_in_the_other(town):
    assert figure(town, "indicators", "uarl_m3", "T", 1) == approx((18 * 20 + 0.8 * 2000 + 25 * 20) * 30 * 0.031)


def test_a_term_assessed_in_one_child_leaves_the_others_default(town):
    assert [figure(town, "water_balance", "unbilled_unmetered_m3", zone, 1) for zone in "ABT"] == approx(
        [1250, 10, 1260]
    )
    losses_m3 = [figure(town, "water_balance", "real_losses_m3", zone, 1) for zone in "ABT"]
    assert losses_m3[2] == approx(losses_m3[0] + losses_m3[1])


def test_a_route_that_the_first_month_lacks_is_no_leakage(town):
    assert figure(town, "water_balance", "billing_coverage_pct", "R", 1) == approx(50, abs=1)
    assert figure(town, "water_balance", "real_losses_m3", "R", 1) is None
    assert figure(town, "water_balance", "real_losses_m3", "R", 2) > 0
