"""Fits the unknowns by bounded least squares, and finds which of them, and which levels, can be believed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from aforo._epanet_tools.calibration.factors import Factor
from aforo._epanet_tools.calibration.field_days import Field, known_mean
from aforo._epanet_tools.calibration.residuals import Misfit, Swings, without
from aforo._methods.intervals import Bools, Floats

_Z_95 = 1.96
_PRIOR = 5.0  # a standard error for every unknown, which only keeps those that the data cannot see from wandering
_NUDGE = 0.1  # for slopes, well over the solver's own noise
_SAME_SLOPES = 0.7  # slopes cost a run each, so they are kept until an unknown has moved this far
_AT_BOUND = 0.02
_MOST_TRIES = 20
_OFFSET_ERRORS = 3  # standard errors
_NIGHT = slice(1, 5)


@dataclass(frozen=True)
class Fit:
    values: Floats  # 0 for an unknown that was not fixed
    margins: Floats  # 95 %
    statuses: list[str]
    offsets_m: dict[int, tuple[float, float]]  # by gauge: what it reads over the model, and the margin
    scatter: float  # the gaps that are left over those expected, and at least 1


class Fitter:
    """`simulated` gives the gauges' day for some values of the unknowns, and `swings_at` what chance may do to it."""

    def __init__(
        self,
        field: Field,
        factors: list[Factor],
        simulated: Callable[[Floats], Floats],
        swings_at: Callable[[Floats], Swings],
    ) -> None:
        self._field, self._factors, self._simulated, self._swings_at = field, factors, simulated, swings_at
        self._low, self._high = np.array([(factor.low, factor.high) for factor in factors]).T
        self._days: dict[bytes, Floats] = {}
        self._slopes: tuple[Floats, Floats] | None = None
        self._weigh_at(np.zeros(len(factors)))

    def _weigh_at(self, values: Floats) -> None:
        self.swings = self._swings_at(values)
        self._misfit = Misfit(self._field, self._field.mean_day(~self._field.is_held_out), self.swings)

    def _day(self, values: Floats) -> Floats:
        if values.tobytes() not in self._days:
            self._days[values.tobytes()] = self._simulated(values)
        return self._days[values.tobytes()]

    def _gaps(self, values: Floats) -> Floats:
        return self._misfit.gaps(self._day(values))

    def _slopes_at(self, values: Floats) -> Floats:
        if self._slopes is None or np.abs(values - self._slopes[0]).max() > _SAME_SLOPES:
            days = [self._day(nudged) - self._day(values) for nudged in values + _NUDGE * np.eye(len(values))]
            self._slopes = values.copy(), np.array([self._misfit.readings(day) for day in days]).T / _NUDGE
        return self._misfit.weighed(self._slopes[1])

    def _system(self, values: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        """The gaps and their slopes, with these offsets free and the prior beneath."""
        slopes = np.vstack([without(offsets, self._slopes_at(values)), np.eye(len(values)) / _PRIOR])
        return self._left(values, offsets), slopes

    def _left(self, values: Floats, offsets: Floats) -> Floats:
        return np.append(without(offsets, self._gaps(values)), values / _PRIOR)

    def _solve(self, start: Floats, is_offset: Bools) -> Floats:
        offsets = self._misfit.offsets(is_offset)
        # The solver sizes its first step by the start's distance from zero, so it works from an origin far off.
        origin = np.full(len(start), -_PRIOR)
        found = least_squares(
            lambda moved: self._left(moved + origin, offsets),
            np.clip(start, self._low + _AT_BOUND / 2, self._high - _AT_BOUND / 2) - origin,
            lambda moved: self._system(moved + origin, offsets)[1],
            bounds=(self._low - origin, self._high - origin),
            ftol=3e-3,
            xtol=1e-5,  # a tank that fills makes narrow valleys, where short steps do not mean the end
            max_nfev=_MOST_TRIES,
        )
        return np.asarray(found.x + origin)

    def _offsets_m(self, values: Floats, is_offset: Bools, is_asked: Bools) -> tuple[Floats, Floats]:
        """Each asked gauge's offset and its standard error, if it were free beside the factors and `is_offset`."""
        free = self._misfit.offsets(is_offset)
        gaps, slopes = self._system(values, free)
        asked = without(free, self._misfit.offsets(is_asked))
        asked = without(slopes, np.vstack([asked, np.zeros((len(values), asked.shape[1]))]))
        weights = (asked**2).sum(axis=0)
        offsets_m, errors_m = np.zeros(len(is_asked)), np.full(len(is_asked), np.inf)
        offsets_m[is_asked], errors_m[is_asked] = -gaps @ asked / weights, weights**-0.5
        return offsets_m, errors_m

    def _wrong_levels(self, values: Floats, is_pressure: Bools, least_m: float) -> Bools:
        """The worst first, as one wrong level makes its neighbours look wrong too."""
        night_m = known_mean((self._misfit.measured - self._day(values))[_NIGHT])
        is_offset = np.zeros(len(is_pressure), bool)
        while (is_pressure & ~is_offset).any():
            offsets_m, errors_m = self._offsets_m(values, is_offset, is_pressure & ~is_offset)
            # Friction fades at night, and a wrong level does not.
            fades = night_m * np.sign(offsets_m) < np.abs(offsets_m) / 2
            sizes = np.abs(offsets_m) / errors_m * (np.abs(offsets_m) >= least_m) * ~fades
            if sizes.max() < _OFFSET_ERRORS:
                break
            is_offset[sizes.argmax()] = True
        return is_offset

    def _status(self, place: int, value: float, margin: float, alone: float, scatter: float) -> str:
        factor = self._factors[place]
        if alone > 1:
            return "insensitive"
        if margin / scatter > 1:
            return "confounded"
        if margin > 1:
            return "poor_fit"
        if factor.kind == "leakage" and factor.low == 0 and value < margin:
            return "none_found"
        return "at_bound" if min(value - factor.low, factor.high - value) < _AT_BOUND else "fitted"

    def fit(self, least_offset_m: float) -> Fit:
        field = self._field
        is_pressure = field.of_kind("logger", "spot") & np.isin(np.arange(len(field.gauges)), self._misfit.gauge)
        # First by the shape of the day alone, which no wrong level can bend.
        values = self._solve(np.zeros(len(self._factors)), is_pressure)
        self._weigh_at(values)  # a pump moves the pressures more in rougher pipes
        is_offset = self._wrong_levels(values, is_pressure, least_offset_m)
        values = self._solve(values, is_offset)
        gaps, slopes = self._system(values, self._misfit.offsets(is_offset))
        spare = max(len(self._misfit.gauge) - len(values) - int(is_offset.sum()), 1)
        scatter = max(1.0, float(np.sqrt(gaps @ gaps / spare)))
        margins = _Z_95 * scatter * np.sqrt(np.diag(np.linalg.inv(slopes.T @ slopes)))
        alone = _Z_95 / np.linalg.norm(slopes, axis=0)
        statuses = [self._status(i, values[i], margins[i], alone[i], scatter) for i in range(len(values))]
        found = {}
        for gauge in np.flatnonzero(is_offset).tolist():
            is_own = np.arange(len(is_offset)) == gauge
            offsets_m, errors_m = self._offsets_m(values, is_offset & ~is_own, is_own)
            found[gauge] = float(offsets_m[gauge]), float(_Z_95 * scatter * errors_m[gauge])
        # The others keep their joint values: fitted again, they would take up the errors of those left alone.
        return Fit(np.where(np.equal(statuses, "fitted"), values, 0.0), margins, statuses, found, scatter)
