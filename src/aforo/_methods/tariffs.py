"""An electricity bill from its tariff (CONAGUA 2012, eqs. 4.8, 4.9 and 5.5). Money is in any one currency."""

import math
from dataclasses import dataclass, replace

Bands = tuple[float, float, float]  # base, intermediate, peak


@dataclass(frozen=True)
class Tariff:
    fixed_charge: float = 0
    energy_price: float | None = None
    band_prices: Bands | None = None
    demand_price: float = 0
    tax_pct: float = 0
    is_power_factor_adjusted: bool = True


@dataclass(frozen=True)
class Usage:
    energy_kwh: float
    months: float = 1  # what fixed and demand charges are due for
    band_kwh: Bands | None = None
    demand_kw: float | None = None
    band_kw: Bands | None = None
    power_factor: float | None = None

    def share(self, energy_frac: float, months: float) -> "Usage":
        bands = self.band_kwh and (
            self.band_kwh[0] * energy_frac,
            self.band_kwh[1] * energy_frac,
            self.band_kwh[2] * energy_frac,
        )
        return replace(self, energy_kwh=self.energy_kwh * energy_frac, band_kwh=bands, months=months)

    def without_peak(self, peak_hours: float) -> "Usage":
        """The same energy in the other hours, at a rate higher by 24 / pumping hours (eq. 5.3)."""
        if not self.band_kwh or not (off_peak_kwh := self.band_kwh[0] + self.band_kwh[1]):
            return self
        more, faster = sum(self.band_kwh) / off_peak_kwh, 24 / (24 - peak_hours)
        band_kw = self.band_kw and (self.band_kw[0] * faster, self.band_kw[1] * faster, 0.0)
        demand_kw = self.demand_kw and self.demand_kw * faster
        return replace(
            self, band_kwh=(self.band_kwh[0] * more, self.band_kwh[1] * more, 0.0), band_kw=band_kw, demand_kw=demand_kw
        )


def power_factor_adjustment_frac(power_factor: float) -> float:
    """A surcharge of 0.6 (0.9 / PF − 1) below 0.9, and a credit of 0.25 (1 − 0.9 / PF) above."""
    return (0.6 if power_factor < 0.9 else 0.25) * (0.9 / power_factor - 1)


def billable_kw(base_kw: float, intermediate_kw: float, peak_kw: float) -> int:
    kw = peak_kw + 0.3 * max(intermediate_kw - peak_kw, 0) + 0.15 * max(base_kw - max(peak_kw, intermediate_kw), 0)
    return math.ceil(kw - 1e-9)


def bill(tariff: Tariff, usage: Usage) -> float | None:
    """None if the usage lacks what the tariff charges for: its bands, or its demand."""
    if tariff.band_prices and usage.band_kwh:
        energy = sum(price * kwh for price, kwh in zip(tariff.band_prices, usage.band_kwh, strict=True))
    elif tariff.energy_price is not None:
        energy = tariff.energy_price * usage.energy_kwh
    else:
        return None
    demand_kw = billable_kw(*usage.band_kw) if tariff.band_prices and usage.band_kw else usage.demand_kw
    if tariff.demand_price and demand_kw is None:
        return None
    total = energy + usage.months * (tariff.fixed_charge + tariff.demand_price * (demand_kw or 0))
    if tariff.is_power_factor_adjusted and usage.power_factor:
        total *= 1 + power_factor_adjustment_frac(usage.power_factor)
    return total * (1 + tariff.tax_pct / 100)
