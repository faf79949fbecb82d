"""The monthly balance: a planted truth, and the oddities of bills."""

import datetime as dt
import math
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from support import Utility, hours

STAMPS = hours("2025-01-01", 24 * 151)
SHAPE = np.interp(range(24), [0, 3, 8, 14, 20, 23], [0.4, 0.15, 1.7, 1.3, 1.4, 0.6])
ZONES = {"A": (200, 6.0, 1.0), "B": (120, 2.5, 1.2)}  # accounts, leakage at 40 m in L/s, and N1
ACCOUNT_LPS, CUSTOMER_ERROR, INLET_ERROR, LINK_ERROR = 0.1, -0.07, -0.04, 0.03


def pressure_m(t):
    return 44 - 7 * SHAPE[t.hour]


def use_lps(zone, t):
    return ZONES[zone][0] * ACCOUNT_LPS * SHAPE[t.hour] * (1 + 0.04 * math.sin((t - STAMPS[0]).days / 58))


def leak_lps(zone, t):
    _, size_lps, n1 = ZONES[zone]
    return (size_lps + (3 if zone == "B" and t >= dt.datetime(2025, 3, 10) else 0)) * (pressure_m(t) / 40) ** n1


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Two linked zones, whose meters all err and whose bills are read on different days."""
    town, random = Utility(tmp_path_factory.mktemp("planted"), "[costs]\nwater_per_m3 = 2\n"), np.random.default_rng(1)
    night_use = {zone: np.mean([use_lps(zone, t) for t in STAMPS[3::24]]) for zone in ZONES}
    town.drop(
        "zones/z.csv",
        "zone_id,mains_km,connections,population,night_use_lps,n1",
        [(z, 20, n, 4 * n, night_use[z], n1) for z, (n, _, n1) in ZONES.items()],
    )
    town.drop("meters/m.csv", "meter_id,from_zone,to_zone", [("inlet", None, "A"), ("link", "A", "B")])
    town.drop("loggers/l.csv", "logger_id,zone_id", [("PA", "A"), ("PB", "B")])
    into = {zone: np.array([use_lps(zone, t) + leak_lps(zone, t) for t in STAMPS]) for zone in ZONES}
    logged = zip(STAMPS, (into["A"] + into["B"]) * (1 + INLET_ERROR), into["B"] * (1 + LINK_ERROR), strict=True)
    town.drop("flow/f.csv", "timestamp,inlet (L/s),link (L/s)", logged)
    town.drop("pressure/p.csv", "timestamp,PA (m),PB (m)", [(t, pressure_m(t), pressure_m(t)) for t in STAMPS])
    tests = [("inlet", "2024-12-01", 96, 100, None), ("link", "2024-12-01", 103, 100, None)]
    tests += [(f"c{i}", "2025-02-01", 20 * (1 + CUSTOMER_ERROR + 0.02 * (-1) ** i), 20, "Doméstico") for i in range(40)]
    town.drop("meter_tests/t.csv", "meter_id,date,indicated,reference,use_class", tests)
    bills = []
    for zone, (accounts, _, _) in ZONES.items():
        register_m3 = np.cumsum([0, *(3.6 * use_lps(zone, t) / accounts * (1 + CUSTOMER_ERROR) for t in STAMPS)])[::24]
        for account in range(accounts):
            day = int(random.integers(1, 29))
            reads = [dt.date(2025, month, day) for month in range(1, 6)]
            for start, end in pairwise(reads):
                volume_m3 = np.diff(register_m3[[(read - dt.date(2025, 1, 1)).days for read in (start, end)]])[0]
                bills.append(
                    (f"{zone}{account}", zone, start, end, volume_m3, "domestico", 10 * volume_m3, 8 * volume_m3)
                )
    town.drop(
        "billing/b.csv",
        "account_id,zone_id,period_start,period_end,volume_m3,use_class,amount_billed,amount_paid",
        bills,
    )
    town.run()
    return town


def true_losses_m3(zone, month):
    return sum(3.6 * leak_lps(z, t) for t in STAMPS if t.month == month for z in ZONES if zone in (z, "(system)"))


def balance(town, zone, month, columns, table="marts.water_balance"):
    return town.rows(f"SELECT {columns} FROM {table} WHERE zone_id = ? AND month = ?", zone, dt.date(2025, month, 1))[0]


@pytest.mark.parametrize("zone", ["A", "B", "(system)"])
@pytest.mark.parametrize("month", [2, 3, 4])
def test_planted_losses_are_recovered_both_ways(planted, zone, month):
    top_down, from_nights, agree = balance(
        planted, zone, month, "real_losses_m3, night_flow_losses_m3, estimates_agree"
    )
    assert top_down == approx(true_losses_m3(zone, month), rel=0.01)
    assert from_nights == approx(true_losses_m3(zone, month), rel=0.02)
    assert agree


def test_a_month_that_bills_mostly_cover_is_estimated(planted):
    losses, margin, is_provisional = balance(planted, "A", 1, "real_losses_m3, real_losses_margin_m3, is_provisional")
    assert losses == approx(true_losses_m3("A", 1), abs=margin)
    assert is_provisional


def test_a_month_that_bills_cover_under_half_of_has_no_losses(planted):
    billed, losses, is_provisional, reason = balance(
        planted, "A", 5, "billed_metered_m3, real_losses_m3, is_provisional, reason"
    )
    assert billed > 0
    assert (losses, is_provisional, reason) == (None, True, "bills cover too little of this month")


def test_the_sample_gives_its_interval(planted):
    """Forty errors of -7 ± 2 points: s = 2.0255, and t(39) = 2.0227."""
    row = planted.rows("SELECT meters, error_pct, error_high_pct - error_pct FROM marts.customer_meter_error")
    assert row == [approx((40, -7, 2.0227 * 2.0255 / 40**0.5), abs=1e-4)]


def test_indicators_follow_from_the_balance(planted):
    supplied, billed, real, cost = balance(
        planted, "A", 3, "system_input_m3, billed_metered_m3, real_losses_m3, real_losses_cost"
    )
    mean_m = np.mean([pressure_m(t) for t in STAMPS[:24]])
    uarl_m3 = (18 * 20 + 0.8 * 200) * mean_m * 31 / 1000
    columns = (
        "physical_efficiency_pct, average_pressure_m, uarl_m3, ili, real_losses_l_per_connection_day,"
        " real_losses_m3_per_km_day, supply_l_per_person_day"
    )
    expected = (
        100 * billed / supplied,
        mean_m,
        uarl_m3,
        real / uarl_m3,
        1000 * real / 200 / 31,
        real / 20 / 31,
        1000 * supplied / 800 / 31,
    )
    assert balance(planted, "A", 3, columns, "marts.indicators") == approx(expected)
    assert cost == approx(2 * real)
    pigoo = planted.rows(
        "SELECT commercial_efficiency_pct, global_efficiency_pct FROM marts.pigoo"
        " WHERE zone_id = 'A' AND month = '2025-03-01' AND span = 'month'"
    )
    assert pigoo == [approx((80, 0.8 * expected[0]))]


def test_the_rolling_year_holds_the_months_with_a_balance(planted):
    months, days, real = balance(planted, "B", 5, "months, days, real_losses_m3", "marts.rolling_year")
    assert (months, days, real) == approx((4, 120, sum(true_losses_m3("B", month) for month in range(1, 5))), rel=0.02)


def test_a_meters_error_lasts_and_cancels_in_the_parent(planted):
    volumes = dict(
        planted.rows(
            "SELECT meter_id, sum(volume_m3) FROM marts.zone_meter_monthly"
            " WHERE zone_id = 'A' AND month(month) <= 4 GROUP BY ALL"
        )
    )
    assert balance(planted, "A", 4, "system_input_margin_m3", "marts.rolling_year") == approx(
        (0.02 * math.hypot(*volumes.values()),)
    )
    assert balance(planted, "(system)", 4, "system_input_margin_m3", "marts.rolling_year") == approx(
        (0.02 * volumes["inlet"],)
    )


def test_the_planted_burst_is_one_event_in_its_own_zone(planted):
    ((zone, kind, started, ended, size_lps),) = planted.rows(
        "SELECT zone_id, kind, started_on, ended_on, size_lps FROM marts.leak_events"
    )
    assert (zone, kind, started, ended) == ("B", "burst", dt.date(2025, 3, 10), None)
    assert size_lps == approx(3, rel=0.15)


ODD_BILLS = [
    *[(f"a{i}", "Z", f"2025-0{month}", 100, None, None) for i in range(20) for month in (1, 2, 3)],
    *[(f"a{i}", "Z", "2025-04", 100, None, None) for i in range(5)],
    ("a0", "Z", "2025-01", 40, None, None),  # a second meter
    ("a1", "Z", "2025-01", -30, None, None),
    ("a2", "Z", "2025-02", 900_000, None, None),
    ("stray", "Zed", "2025-01", 7, None, None),
    ("flat", "Z", "2025-01", 50, "no", None),
    ("town hall", "Z", "2025-01", 20, None, "no"),
]


def test_odd_bills_are_flagged_and_counted_until_the_user_decides(utility):
    utility.drop("zones/z.csv", "zone_id\nZ\n")
    utility.drop(
        "production/p.csv", "meter_id,month,volume_m3", [("Z", f"2025-0{month}", 4000) for month in (1, 2, 3, 4)]
    )
    utility.drop("billing/1.csv", "account_id,zone_id,month,volume_m3,metered,billed", ODD_BILLS)
    utility.drop("billing/2.csv", "account_id,zone_id,month,volume_m3", [("a3", "Z", "2025-01", 110)])  # a re-issue
    utility.run()
    columns = "billed_metered_m3, billed_unmetered_m3, unbilled_metered_m3, real_losses_m3"
    assert balance(utility, "Z", 1, columns) == approx((2020, 50, 20, 1910))
    assert balance(utility, "(system)", 1, columns) == approx((2027, 50, 20, 1903))
    assert "unauthorised use" in balance(utility, "Z", 1, "not_assessed")[0]
    assert balance(utility, "Z", 2, "real_losses_m3") == approx((4000 - 902_000,))
    assert balance(utility, "Z", 4, "billed_metered_m3, real_losses_m3") == (500, None)
    oddities = dict(utility.rows("SELECT oddity, count(*) FROM quality.odd_bills GROUP BY ALL"))
    assert oddities == {"repeated": 4, "credit": 1, "absurd volume": 1, "unknown zone": 1}
    assert {"negative_losses", "thin_billing", "odd_bills", "conflicts"} <= utility.warnings()

    utility.configure(
        '[balance]\ndefaults = "awwa-v5"\n[billing]\ncredits = "ignore"\nmax_volume_m3 = 5000\nexclude_accounts = ["flat"]\n'
    )
    utility.run()
    assert balance(utility, "Z", 1, "billed_metered_m3, billed_unmetered_m3") == approx((2050, 0))
    assert balance(
        utility, "Z", 2, "unbilled_unmetered_m3, unauthorised_m3, data_handling_m3, real_losses_m3"
    ) == approx((50, 10, 5, 1935))


def test_read_dates_chain_and_calendar_periods_include_their_last_day(utility):
    bills = [
        ("chained", "C", "2025-01-16", "2025-02-15", 30),
        ("chained", "C", "2025-02-15", "2025-03-17", 60),
        ("calendar", "K", "2025-01-16", "2025-02-15", 31),
        ("calendar", "K", "2025-02-16", "2025-03-15", 56),
        ("lone", "L", "2025-01-01", "2025-02-28", 59),
    ]
    utility.drop("billing/b.csv", "account_id,zone_id,period_start,period_end,volume_m3", bills)
    utility.run()
    by_zone = dict(
        utility.rows("SELECT zone_id, list(round(volume_m3, 6) ORDER BY month) FROM marts.consumption GROUP BY ALL")
    )
    assert by_zone == {"C": [16, 14 + 28, 32], "K": [16, 15 + 26, 30], "L": [31, 28]}


def test_a_zone_with_no_bills_does_not_pass_for_leakage(utility):
    utility.drop("production/p.csv", "meter_id,month,volume_m3", [("A", "2025-01", 1000), ("B", "2025-01", 1000)])
    utility.drop("billing/b.csv", "account_id,zone_id,month,volume_m3", [("1", "A", "2025-01", 700)])
    utility.run()
    assert balance(utility, "A", 1, "real_losses_m3") == approx((300,))
    assert balance(utility, "B", 1, "billed_metered_m3, real_losses_m3, reason") == (
        None,
        None,
        "there are no bills for this month",
    )
    assert balance(utility, "(system)", 1, "real_losses_m3, reason") == (
        None,
        "a zone inside has no bills for this month",
    )
