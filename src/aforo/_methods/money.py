"""Money over time, at constant prices. Yearly amounts fall at each year's end."""

import math


def annuity_factor(rate_pct: float, years: float) -> float:
    """Present value of 1 a year: (1 − (1 + r)^−n) / r. Its inverse is the capital recovery factor."""
    rate = rate_pct / 100
    return float((1 - (1 + rate) ** -years) / rate) if rate else years


def capital_present_value(investment: float, life_years: float | None, rate_pct: float, years: float) -> float:
    """The purchase, and each replacement before the horizon. No salvage value is counted."""
    life = life_years or years
    return float(sum(investment / (1 + rate_pct / 100) ** (life * n) for n in range(math.ceil(years / life - 1e-9))))


def net_present_value(
    *, saving_per_year: float, investment: float, life_years: float | None, rate_pct: float, years: float
) -> float:
    return saving_per_year * annuity_factor(rate_pct, years) - capital_present_value(
        investment, life_years, rate_pct, years
    )


def internal_rate_pct(*, saving_per_year: float, investment: float, years: float) -> float | None:
    """The rate at which one purchase pays back over its years. None with no investment or no saving."""
    from scipy.optimize import brentq

    if investment <= 0 or saving_per_year <= 0:
        return None

    def worth(rate_pct: float) -> float:
        return saving_per_year * annuity_factor(rate_pct, years) - investment

    return float(brentq(worth, -95, 100 * saving_per_year / investment + 1)) if worth(-95) > 0 else None
