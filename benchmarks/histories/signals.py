"""What a small town's meters and loggers read, hour by hour."""

import numpy as np
from numpy.typing import NDArray

HOURS = 24 * 1100
# Each one's input kind and usual size: L/s, or m.
SIGNALS = {
    "Pozo A": ("flow", 20), "Pozo B": ("flow", 12), "Paso N": ("flow", 8), "Pozo E": ("flow", 5), "Pozo O": ("flow", 7),
    "Pozo R": ("readings", 3), "Reserva": ("readings", 0.07), "C1": ("readings", 0.01), "C2": ("readings", 0.02),
    "Punto N1": ("pressure", 30), "Punto N2": ("pressure", 35), "Punto E": ("pressure", 25), "Tanque T": ("levels", 2),
}  # fmt: skip
FAULTS = ("spike", "stuck", "zero", "more", "gap", "burst", "tripled")
_SPELL_HOURS = 30


def kind_of(name: str) -> str:
    return SIGNALS[name][0]


def ordinary(name: str, random: np.random.Generator) -> NDArray[np.float64]:
    kind, size = SIGNALS[name]
    swing = 0.05 if kind == "pressure" else 0.5
    values = size * (1 - swing * np.cos((np.arange(HOURS) - 10) * np.pi / 12)) * random.normal(1, swing / 20, HOURS)
    return 1000 + 3.6 * np.cumsum(values) if kind == "readings" else values


def spoil(values: NDArray[np.float64], name: str, fault: str, hour: int) -> None:
    (kind, size), spell = SIGNALS[name], slice(hour, hour + _SPELL_HOURS)
    if fault == "spike":
        values[hour] += 60 * size
    elif fault == "more":
        values[spell] += size / 2
    elif fault == "burst":  # a register leaps, which is possible or not by what the other sources give
        values[hour:] += 3000 if kind == "readings" else size / 4
    elif fault == "tripled":  # and a register starts again
        values[hour:] = values[hour:] - np.nanmin(values[hour:]) if kind == "readings" else 3 * values[hour:]
    else:
        values[spell] = {"stuck": values[hour], "zero": 0, "gap": np.nan}[fault]
