"""Worked examples of CONAGUA 2012, López Corzo 2010 and Albores Castro, with the right values where they err."""

import numpy as np
import pytest
from pytest import approx

from aforo._methods import demand, electrical, money, pipes, pumps, tariffs
from aforo._methods.references import NATIONAL_DEMAND_CURVE


def test_tank_volumes():
    """CONAGUA table 5.2, corrected for the stop in peak hours; and López Corzo 3.7."""
    curve = [61, 62, 60, 57, 57, 56, 78, 138, 152, 155, 141, 138, 138, 137, 136, 141, 114, 106, 102, 91, 79, 73, 71, 57]
    assert demand.tank_m3_per_lps(curve) == approx(14.33, abs=0.005)
    assert demand.tank_m3_per_lps(curve, range(18, 22)) == approx(18.76, abs=0.005)
    assert demand.tank_m3_per_lps(NATIONAL_DEMAND_CURVE) == approx(10.96, abs=0.005)


def test_cables_transformers_and_capacitors():
    """CONAGUA 4.11, and by hand from 4.13 and 4.26."""
    losses_kw = [electrical.conductor_loss_kw(length_m=130, ohm_per_km=ohms, current_a=150) for ohms in (0.329, 0.0991)]
    assert losses_kw == approx([0.962, 0.290], abs=0.0005)
    assert electrical.transformer_loss_kw(rated_kva=100, power_kw=45, power_factor=0.9) == approx(0.435 + 1.085 / 4)
    assert electrical.capacitor_kvar(100, 0.8) == approx(75 - 25.062, abs=0.001)


def test_a_motors_load_is_iterated_on_its_curve():
    """At 62.5 % load the curve gives 89 %, less 3 points; 100 kW × 0.625 / 0.86 is what it then draws."""
    load, efficiency = electrical.motor_state(np.array([62.5 / 0.86]), 100, {100: 91, 75: 90, 50: 88}, True, True)
    assert (load[0], efficiency[0]) == approx((62.5, 86))


def test_bills_under_each_kind_of_tariff():
    """CFE's tariffs of February 2012, by hand. Billable demand is 100 + 0.3 × 20 + 0.15 × 30, rounded up."""
    usage = tariffs.Usage(60_000, band_kwh=(20_000, 35_000, 5_000), demand_kw=150, band_kw=(150, 120, 100))
    assert tariffs.bill(tariffs.Tariff(268.46, 1.475), usage) == approx(88_768.46)
    assert tariffs.bill(tariffs.Tariff(energy_price=1.438, demand_price=163.46), usage) == approx(86_280 + 24_519)
    by_time = tariffs.Tariff(band_prices=(1.0988, 1.3146, 2.1274), demand_price=178.23)
    assert tariffs.bill(by_time, usage) == approx(21_976 + 46_011 + 10_637 + 111 * 178.23)
    assert tariffs.bill(by_time, tariffs.Usage(60_000)) is None
    assert [tariffs.power_factor_adjustment_frac(factor) for factor in (0.75, 0.9, 1)] == approx([0.12, 0, -0.025])


GOULDS = pumps.fit_curves(
    np.array([0, 0.011, 0.017, 0.022, 0.028, 0.033, 0.039, 0.044]),
    np.array([np.nan, np.nan, 220, 213, 196, 175, 150, 120]),
    np.array([0, 46, np.nan, 72, 77, 78.4, 74.3, 64]),
)


def test_curves_and_speeds():
    """López Corzo, example 3.2."""
    assert GOULDS.head.coef == approx([216.66, 1_758.52, -89_749.54], abs=0.02)
    assert GOULDS.efficiency.coef == approx([0, 5_070.35, -81_847.10], abs=0.02)
    assert GOULDS.best_flow() == approx(0.031, abs=0.0001)
    ratios = [rpm / 2860 for rpm in (2860, 2600, 2400, 2000)]
    assert [GOULDS.head_m(0, ratio) for ratio in ratios] == approx([216.66, 179.06, 152.57, 105.95], abs=0.015)
    assert [GOULDS.efficiency_pct(0.031, ratio) for ratio in ratios] == approx([78.52, 77.73, 75.61, 63.93], abs=0.015)


def test_a_drive_follows_the_affinity_laws_down_to_its_lowest_speed():
    """At 2,400 rpm the same example gives 112.07 m at 31 L/s, where full speed gives 184.93 m."""
    assert pumps.slowed_power_frac(0.031, 184.93, 112.07, GOULDS) == approx(
        (112.07 / 184.93 * 78.52 / 75.61, 112.07), rel=0.001
    )
    assert pumps.slowed_power_frac(30, 100, 10, None) == approx((0.36, 36))


def test_excess_head():
    """López Corzo, example 3.3."""
    assert [pumps.drawn_kw(90, head_m, 75) for head_m in (70, 40.7)] == approx([82.404, 47.912], abs=0.001)


def test_present_value_of_the_drives():
    """López Corzo, table 6.8, whose own sum counts early years several times."""
    terms = {"saving_per_year": 226_268.43, "investment": 600_000}
    assert money.net_present_value(**terms, life_years=15, rate_pct=12, years=40) == approx(1_135_661.90, abs=0.01)
    assert money.internal_rate_pct(saving_per_year=60, investment=100, years=2) == approx(13.066, abs=0.001)


@pytest.mark.parametrize(
    ("flow_lps", "head_m", "power_kw", "overall_pct"),
    [
        (47.66, 16.75, 26.92, 29.09),
        (40.66, 23.39, 17.62, 52.94),
        (26.87, 79.13, 43.56, 47.88),
        (46.12, 15.27, 40.8, 16.93),
    ],
)
def test_screening_of_juchitans_wells(flow_lps, head_m, power_kw, overall_pct):
    """Albores Castro, table 2-1."""
    assert 100 * pumps.hydraulic_kw(flow_lps, head_m) / power_kw == approx(overall_pct, abs=0.015)


def test_friction_in_a_column():
    friction = pipes.darcy_friction(0.030, 0.2027, 0.046e-3)
    assert friction == approx(0.01740, abs=0.00002)
    assert pipes.head_loss_m(flow_m3s=0.030, diameter_m=0.2027, length_m=18, friction=friction) == approx(
        0.068, abs=0.0005
    )


def test_cavitation_in_juchitan():
    """Albores Castro, table 3-5, with kPa converted and the level taken as a depth."""
    air, vapour = (1000 * kpa / (997 * 9.81) for kpa in (100.96, 4.72))
    found = [
        pumps.npsh_available_m(
            atmosphere=air, vapour_head_m=vapour, submergence_m=18.59 - depth_m, suction_loss_m=loss_m
        )
        for loss_m in (7.66, 0.48)
        for depth_m in (13.3, 15.09)
    ]
    assert found == approx([7.47, 5.68, 14.65, 12.86], abs=0.005)
