"""Motors, cables and transformers (CONAGUA 2012, chapter 4 and annex E)."""

import math

import numpy as np

from aforo._methods.intervals import Floats
from aforo._methods.pumps import Number

TARGET_POWER_FACTOR = 0.97
# Rating in kVA, then iron and copper losses in W, as the manual tabulates them.
_TRANSFORMERS = np.array(
    [(25, 195, 670), (50, 345, 810), (100, 435, 1085), (200, 570, 3400), (500, 1000, 8050), (1000, 1800, 12600)]
)


def three_phase_kva(voltage_v: Number, current_a: Number) -> Number:
    return math.sqrt(3) * voltage_v * current_a / 1000


def unbalance_pct(phases: Floats) -> Floats:
    """The largest deviation from the mean over the mean, for rows of three phases."""
    mean = phases.mean(axis=-1)
    return np.asarray(100 * np.abs(phases - mean[..., None]).max(axis=-1) / mean, np.float64)


def motor_state(
    power_kw: Floats, rated_kw: float, efficiency_by_load: dict[float, float], is_old: bool, is_rewound: bool
) -> tuple[Floats, Floats]:
    """Load and efficiency, both in %. Load = electric kW × efficiency / rated kW, iterated on the curve.

    A motor over ten years old loses 1 point, and a rewound one 2. With no rating the load is NaN.
    """
    loads, efficiencies = zip(*sorted(efficiency_by_load.items()), strict=True)
    load_pct = np.full(len(power_kw), 100.0)
    for _ in range(20):
        efficiency_pct = np.interp(np.nan_to_num(load_pct, nan=100), loads, efficiencies) - is_old - 2 * is_rewound
        load_pct = power_kw * efficiency_pct / rated_kw
    return load_pct, efficiency_pct


def conductor_loss_kw(*, length_m: float, ohm_per_km: float, current_a: float) -> float:
    """R I² in one conductor. A three-phase cable loses three times this."""
    return ohm_per_km * length_m / 1000 * current_a**2 / 1000


def transformer_loss_kw(*, rated_kva: float, power_kw: float, power_factor: float) -> float:
    """Iron + copper × (kW / (PF × rated kVA))², with typical losses for the rating (eq. 4.13)."""
    iron_w, copper_w = (
        rated_kva * np.interp(rated_kva, _TRANSFORMERS[:, 0], _TRANSFORMERS[:, i] / _TRANSFORMERS[:, 0]) for i in (1, 2)
    )
    return float(iron_w + copper_w * (power_kw / (power_factor * rated_kva)) ** 2) / 1000


def capacitor_kvar(power_kw: float, power_factor: float) -> float:
    """What brings the power factor to 0.97 (eq. 4.26)."""
    return power_kw * (math.tan(math.acos(power_factor)) - math.tan(math.acos(TARGET_POWER_FACTOR)))


def as_fraction(power_factor: Number) -> Number:
    """Bills print 85.3 where meters show 0.853."""
    return power_factor / (1 + 99 * (power_factor > 1))
