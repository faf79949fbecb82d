"""The gaps between a model and the field, weighed by the errors that no factor should be bent to explain."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from aforo._epanet_model.model import Model
from aforo._epanet_model.toolkit import ModelError
from aforo._epanet_tools.calibration.field_days import Field, known_mean
from aforo._methods.intervals import Bools, Floats
from aforo._units import HOUR_S

# Standard errors, assumed: of one hour's mean, and of all a gauge's hours together. A tank's are of its rise in m/h.
_ERRORS = {"logger": (0.1, 0.25), "spot": (0.5, 0.25), "meter": (0.05, 0.02), "volume": (0.05, 0.02), "tank": (0.02, 0)}
_METER_FRAC = 0.02  # of a meter's mean flow, on top of both
_PHASE_WEIGHT = 5  # at 1, it would still pay to bend a zone's demand until its pump ran in step
_HOURLY_DEMAND_FRAC = 0.03  # by which all demand in an hour may stray from its pattern
_OTHER_LEVELS_FRAC = (0.15, 0.99)  # of each tank's range: low enough to start its pump, and high enough to stop it


@dataclass(frozen=True)
class Swings:
    """What chance alone may do to a model's day, laid out as `Field.mean_day`."""

    phases: list[Floats]  # other starting levels
    busier: Floats  # a little more demand
    start_clock_s: int


def _other_phases(model: Model, field: Field) -> list[Floats]:
    """The model's day from other starting levels, as nothing says where the field's tanks and pumps stood."""
    network, days = model.network, []
    for share in _OTHER_LEVELS_FRAC if network.tank_levels_m else ():
        inp = model.inp.copy()
        for row in inp.rows("TANKS"):
            if (tank := network.node(row.tokens[0])) in network.tank_levels_m and tank is not None:
                low_m, high_m = network.tank_levels_m[tank]
                inp.set(row, 2, (low_m + share * (high_m - low_m)) / network.units.length_m)
        with suppress(ModelError), Model(inp) as other:
            day = field.simulated(other.simulate())
            # A tank that runs dry leaves pressures with no meaning.
            days.append(np.where(field.of_kind("logger", "spot") & (day < 0), np.nan, day))
    return days


def find_swings(model: Model, field: Field) -> Swings:
    model.solve_finely()
    day, inp = field.simulated(model.simulate()), model.inp.copy()
    inp.set_option("OPTIONS", "Demand Multiplier", model.network.demand_multiplier * (1 + _HOURLY_DEMAND_FRAC))
    with Model(inp) as other:
        other.solve_finely()
        busier = field.simulated(other.simulate()) - day
    return Swings([other - day for other in _other_phases(model, field)], busier, model.network.start_clock_s)


class Misfit:
    """Generalised least squares."""

    def __init__(self, field: Field, measured: Floats, swings: Swings) -> None:
        self._is_tank, self.measured = field.of_kind("tank"), measured
        # Neither day need end at the level where it began, so no rise is taken across its ends.
        start_hour = swings.start_clock_s // HOUR_S
        self._seams = [23, 0, *((start_hour + np.arange(-1, 2)) % 24).tolist()]
        self._is_read = np.isfinite(self._with_rises(measured))
        self._is_read[1:, field.of_kind("volume")] = False
        hour, self.gauge = np.nonzero(self._is_read)
        flow_lps = np.nan_to_num(known_mean(np.abs(measured))) * field.of_kind("meter", "volume")
        hourly, steady = np.array([_ERRORS[gauge.kind] for gauge in field.gauges]).T + _METER_FRAC * flow_lps
        same_hour, same_gauge = hour[:, None] == hour, self.gauge[:, None] == self.gauge
        covariance = np.diag(hourly[self.gauge] ** 2) + same_gauge * steady[self.gauge] ** 2
        busier = self.readings(swings.busier * ~field.of_kind("volume"))  # over a day, the hours' strays cancel
        covariance += same_hour * np.outer(busier, busier)
        for shift in (_PHASE_WEIGHT * np.nan_to_num(phase) for phase in swings.phases):
            # A pump may run at any hour, and moves all the gauges together when it does. A level lasts all day.
            rows = np.nan_to_num(self._with_rises(shift))
            covariance += same_hour * (rows.T @ rows / 24)[np.ix_(self.gauge, self.gauge)]
            covariance += np.outer(self.readings(shift), self.readings(shift))
        self._root = cholesky(covariance, lower=True)

    def _with_rises(self, day: Floats) -> Floats:
        rises = (np.roll(day, -1, axis=0) - np.roll(day, 1, axis=0)) / 2
        rises[self._seams] = np.nan
        return np.where(self._is_tank, rises, day)

    def readings(self, day: Floats) -> Floats:
        return np.asarray(self._with_rises(day)[self._is_read])

    def weighed(self, columns: Floats) -> Floats:
        return np.asarray(solve_triangular(self._root, columns, lower=True))

    def gaps(self, simulated: Floats) -> Floats:
        return self.weighed(self.readings(simulated - self.measured))

    def offsets(self, is_offset: Bools) -> Floats:
        """A column for each of these gauges: what a metre more at all its hours does to the gaps."""
        return self.weighed((self.gauge[:, None] == np.flatnonzero(is_offset)).astype(float))


def without(columns: Floats, values: Floats) -> Floats:
    """What is left of the values once these columns have explained all they can."""
    return np.asarray(values - columns @ np.linalg.lstsq(columns, values, rcond=None)[0]) if columns.size else values
