"""What a trial saves in a year: water, energy and money."""

from dataclasses import dataclass

from aforo._epanet_tools.diagnosis.connectivity import fillings
from aforo._epanet_tools.diagnosis.service import Service
from aforo._epanet_tools.trials.changes import Prices
from aforo._epanet_tools.trials.trial import Trial
from aforo._units import LPS_M3_PER_DAY, YEAR_DAYS

_DAY_HOURS = 24


@dataclass(frozen=True)
class ProjectPrices:
    water_cost_per_m3: float | None = None  # with all its energy
    energy_per_kwh: float | None = None


@dataclass(frozen=True)
class Savings:
    leakage_m3_year: float | None
    energy_kwh_year: float | None
    water_money_year: float | None
    energy_money_year: float | None
    money_year: float | None
    water_per_m3: float | None
    water_price_basis: str | None  # file, project, or project_less_pumping
    energy_per_kwh: float | None
    reasons: list[str]  # why a figure is empty


def energy_kwh_day(service: Service) -> float:
    """With the pumping that would bring each tank back to its starting level, so that stored water is no saving."""
    run = service.run
    power_kw, flow_lps = run.mean(run.power_kw), run.mean(run.flow_lps)
    total_kw = power_kw.sum()
    for filling in fillings(service.network, run):
        if filling.pumps:
            stored_lps = run.mean(run.outflow_lps[:, filling.tank] * ~service.is_full(filling.tank))
            total_kw -= stored_lps * power_kw[filling.pumps].sum() / flow_lps[filling.pumps].sum()
    return float(total_kw * _DAY_HOURS)


def _times(amount: float | None, price: float | None) -> float | None:
    return None if amount is None or price is None else amount * price


def savings(trial: Trial, given: Prices, project: ProjectPrices) -> Savings:
    old, new = trial.before.totals(), trial.after.totals()
    old_kwh, new_kwh = energy_kwh_day(trial.before), energy_kwh_day(trial.after)
    is_pumped = bool(old_kwh or new_kwh)
    per_kwh = project.energy_per_kwh if given.energy_per_kwh is None else given.energy_per_kwh
    per_m3, basis = given.water_per_m3, "file"
    if per_m3 is None:
        per_m3, basis = project.water_cost_per_m3, "project"
        supplied_m3_day = (old.demand_lps + (old.leakage_lps or 0.0)) * LPS_M3_PER_DAY
        if per_m3 is not None and per_kwh is not None and is_pumped and supplied_m3_day:
            # The model's pumps already use less when less leaks.
            per_m3, basis = max(per_m3 - per_kwh * old_kwh / supplied_m3_day, 0.0), "project_less_pumping"
    leakage_m3 = energy_kwh = None
    if not trial.failures:
        energy_kwh = (old_kwh - new_kwh) * YEAR_DAYS
        if old.leakage_lps is not None and new.leakage_lps is not None:
            leakage_m3 = (old.leakage_lps - new.leakage_lps) * LPS_M3_PER_DAY * YEAR_DAYS
    water_money, energy_money = _times(leakage_m3, per_m3), _times(energy_kwh, per_kwh if is_pumped else 0.0)
    reasons = [
        "service_fails" if trial.failures else None,
        old.leakage_reason or new.leakage_reason,
        "no_water_price" if per_m3 is None else None,
        "no_energy_price" if per_kwh is None and is_pumped else None,
    ]
    return Savings(
        leakage_m3_year=leakage_m3,
        energy_kwh_year=energy_kwh,
        water_money_year=water_money,
        energy_money_year=energy_money,
        money_year=None if water_money is None or energy_money is None else water_money + energy_money,
        water_per_m3=per_m3,
        water_price_basis=None if per_m3 is None else basis,
        energy_per_kwh=per_kwh,
        reasons=[reason for reason in reasons if reason],
    )
