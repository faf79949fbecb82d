"""Which pipe's leak would move the loggers as they moved. Rows are time steps, and columns are loggers."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from aforo._methods.intervals import Floats, Ints

SHRINKAGE_FRAC = 0.1  # of the covariance, towards loggers that err alike and alone
_MOST_EARLY_FRAC = 0.3  # of the reference
_RIDGE = 1e-6  # quiets a flow that hardly varied in the reference, and so taught nothing
_RESOLUTION_M = 0.002  # no logger is taken to be steadier than this


@dataclass(frozen=True)
class Period:
    pressure_m: Floats  # NaN where a logger has none
    flows_lps: Floats  # the zone's net inflow, then any other flow that moves its pressures
    levels_m: Floats  # of its tanks
    block: Ints  # steps with one number lie so close that they err together


def _terms(period: Period, reference: Period) -> Floats:
    scale_lps = np.abs(reference.flows_lps[:, 0]).mean() or 1.0
    flows = ((period.flows_lps - reference.flows_lps.mean(axis=0)) / scale_lps).T
    products = [first * second for first, second in combinations_with_replacement(flows, 2)]
    levels = (period.levels_m - reference.levels_m.mean(axis=0)).T
    return np.column_stack([np.ones(len(period.block)), *flows, *products, *levels])


def residuals_m(reference: Period, during: Period) -> tuple[Floats, Floats]:
    """Each period's pressures, less those that the reference gives for the same flows: p = a + b Q + c Q²."""
    known, new = _terms(reference, reference), _terms(during, reference)
    ridge = np.diag([0, *[_RIDGE * len(known)] * (known.shape[1] - 1)])
    fits = []
    for pressure_m in reference.pressure_m.T:
        terms, logged_m = known[np.isfinite(pressure_m)], pressure_m[np.isfinite(pressure_m)]
        fits.append(np.linalg.solve(terms.T @ terms + ridge, terms.T @ logged_m))
    return reference.pressure_m - known @ np.transpose(fits), during.pressure_m - new @ np.transpose(fits)


def without_early_start(reference: Period, during: Period) -> Period:
    """Drops the reference's last steps if they look more like the leak than not: it began earlier than was said.

    Left in, they would teach the whitener that the leak's own shift is ordinary.
    """
    reference_m, during_m = residuals_m(reference, during)
    shift_m = np.nanmean(during_m, axis=0)
    likeness = np.nan_to_num(reference_m) @ shift_m / (shift_m @ shift_m or 1.0)
    gains = np.cumsum(np.append(0, likeness[::-1] - 0.5))[: int(_MOST_EARLY_FRAC * len(likeness))]
    kept = len(likeness) - int(gains.argmax())
    has_every_logger = np.isfinite(reference.pressure_m[:kept]).any(axis=0).all()
    return Period(*(values[:kept] for values in vars(reference).values())) if has_every_logger else reference


def swings_m(residual_m: Floats, inflow_lps: Floats, day: Ints) -> Floats:
    """Values whose mean is the shift at the mean flow, told only from how the residual grows with the flow.

    A leak's shift grows with the flow, and a logger's drift does not.
    """
    swing = inflow_lps / inflow_lps.mean() - 1
    centred_m = residual_m.copy()
    for rows in (day == each for each in np.unique(day)):
        centred_m[rows] -= np.nansum(residual_m[rows], axis=0) / np.isfinite(residual_m[rows]).sum(axis=0).clip(min=1)
    return np.asarray(centred_m * (swing / swing.var())[:, None])


def whitener(reference_m: Floats) -> Floats:
    """W, such that W times a residual has independent parts of one size: what loggers share anyway counts for little."""
    scaled = np.nan_to_num(reference_m) / np.sqrt(np.isfinite(reference_m).sum(axis=0))
    covariance, count = scaled.T @ scaled, reference_m.shape[1]
    alone = SHRINKAGE_FRAC * np.trace(covariance) / count + _RESOLUTION_M**2
    return np.asarray(np.linalg.inv(np.linalg.cholesky((1 - SHRINKAGE_FRAC) * covariance + alone * np.eye(count))))


def cosines(signatures: Floats, shift: Floats) -> Floats:
    """Of each row with the shift, from -1 to 1; 0 where either is nothing."""
    sizes = np.linalg.norm(signatures, axis=1) * np.linalg.norm(shift)
    return np.asarray(np.divide(signatures @ shift, sizes, out=np.zeros(len(sizes)), where=sizes > 0))


def least_misfit(signatures: Floats, shift: Floats) -> float:
    """The sum of squares that the best of them leaves unexplained."""
    return float(shift @ shift * (1 - max(cosines(signatures, shift).max(), 0) ** 2))


def blind_to(whiten: Floats, shift_m: Floats) -> Floats:
    """The whitener, made to take no notice of any multiple of this shift."""
    direction = whiten @ shift_m
    return np.asarray(whiten - np.outer(direction, direction @ whiten) / (direction @ direction))


def _block_means(values: Floats, block: Ints) -> Floats:
    _, place, counts = np.unique(block, return_inverse=True, return_counts=True)
    return np.asarray(np.bincount(place, values) / counts)


def size_and_error(
    weights: Floats, reference_m: Floats, blocks: Ints, during_m: Floats, spans: float
) -> tuple[float, float]:
    """The weighted mean residual, and its standard error from how the reference's blocks differ.

    `spans` is the length of `during_m` in blocks.
    """
    means = _block_means(np.nan_to_num(reference_m) @ weights, blocks)
    spread = float(np.hypot(means.std(ddof=1), _RESOLUTION_M * np.linalg.norm(weights)))
    return float(np.nanmean(during_m, axis=0) @ weights), spread * float(np.sqrt(1 / len(means) + 1 / spans))
