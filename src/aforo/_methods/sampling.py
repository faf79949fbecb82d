"""What a random sample says of its population."""

import math
from statistics import NormalDist

_SMALLEST_SAMPLE = 30


def mean_margin(deviation: float | None, count: int, confidence_frac: float = 0.95) -> float | None:
    """Half the confidence interval of a sample's mean: t × s / √n, by Student's t. None under two values."""
    if deviation is None or count < 2:
        return None
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, (1 + confidence_frac) / 2) * deviation / math.sqrt(count))


def share_margin_frac(found: int, count: int) -> float:
    """Half Wilson's 95 % interval of a share, which unlike the plain one is not zero when nothing is found."""
    z, share = _z(95), found / count
    return z * math.sqrt(share * (1 - share) / count + z**2 / (4 * count**2)) / (1 + z**2 / count)


def _z(confidence_pct: float) -> float:
    return NormalDist().inv_cdf(0.5 + confidence_pct / 200)


def _drawn(size: float, population: int | None) -> int:
    """Rounded up, at least 30, and smaller where it is over 5 % of the population (CONAGUA 2012, eq. 1.7)."""
    if population and size > 0.05 * population:
        size /= 1 + size / population
    count = max(math.ceil(size - 1e-9), _SMALLEST_SAMPLE)
    return count if population is None else min(count, population)


def size_for_mean(*, deviation: float, error: float, confidence_pct: float, population: int | None = None) -> int:
    """n = (z s / error)², the deviation and the error in one unit (CONAGUA 2012, eqs. 1.3 and 1.8)."""
    return _drawn((_z(confidence_pct) * deviation / error) ** 2, population)


def size_for_share(*, share_pct: float, error_pct: float, confidence_pct: float, population: int | None = None) -> int:
    """n = z² p (100 − p) / error², all in % (CONAGUA 2012, eqs. 1.5 and 1.6)."""
    return _drawn(_z(confidence_pct) ** 2 * share_pct * (100 - share_pct) / error_pct**2, population)
