"""What a random sample says of its population."""

import math


def mean_margin(deviation: float | None, count: int, confidence_frac: float = 0.95) -> float | None:
    """Half the confidence interval of a sample's mean: t × s / √n, by Student's t. None under two values."""
    if deviation is None or count < 2:
        return None
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, (1 + confidence_frac) / 2) * deviation / math.sqrt(count))
