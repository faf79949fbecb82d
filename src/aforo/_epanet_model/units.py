"""What one unit of a model's file is in Aforo's units. To write a value into the file, divide by its factor."""

from dataclasses import dataclass

from aforo._units import (
    ACRE_FOOT_M3,
    CUBIC_FOOT_M3,
    DAY_S,
    FOOT_M,
    HOUR_S,
    IMPERIAL_GALLON_M3,
    INCH_MM,
    US_GALLON_M3,
)

# In the toolkit's order. The first five make every other unit of the file a US one.
_FLOW_M3S = {
    "CFS": CUBIC_FOOT_M3,
    "GPM": US_GALLON_M3 / 60,
    "MGD": 1e6 * US_GALLON_M3 / DAY_S,
    "IMGD": 1e6 * IMPERIAL_GALLON_M3 / DAY_S,
    "AFD": ACRE_FOOT_M3 / DAY_S,
    "LPS": 0.001,
    "LPM": 0.001 / 60,
    "MLD": 1000 / DAY_S,
    "CMH": 1 / HOUR_S,
    "CMD": 1 / DAY_S,
    "CMS": 1.0,
}
_US_UNITS = 5
# EPANET's own rounded factors, so that a setting written here means to it what it means to us.
_PSI_PER_FOOT, _KPA_PER_PSI, _BAR_PER_PSI = 0.4333, 6.895, 0.068948


@dataclass(frozen=True)
class Units:
    flow_name: str
    flow_lps: float
    length_m: float  # also of levels, heads and velocities
    diameter_mm: float
    pressure_m: float  # of valves' settings and of controls
    emitter_pressure_m: float  # always psi or metres, whatever the file's unit of pressure

    def emitter(self, exponent: float) -> float:
        """L/s at 1 m, for a coefficient of 1."""
        return float(self.flow_lps / self.emitter_pressure_m**exponent)


def units_of(flow_code: int, pressure_code: int, specific_gravity: float) -> Units:
    name, is_us = list(_FLOW_M3S)[flow_code], flow_code < _US_UNITS
    psi_m = FOOT_M / (_PSI_PER_FOOT * specific_gravity)
    pressure_m = (psi_m, psi_m / _KPA_PER_PSI, 1.0, psi_m / _BAR_PER_PSI, FOOT_M)[pressure_code]
    length_m, diameter_mm, emitter_m = (FOOT_M, INCH_MM, psi_m) if is_us else (1.0, 1.0, 1.0)
    return Units(name, 1000 * _FLOW_M3S[name], length_m, diameter_mm, pressure_m, emitter_m)
