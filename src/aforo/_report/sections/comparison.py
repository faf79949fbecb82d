"""The period against earlier ones and the target, in words and as a table."""

import datetime as dt
import math

from aforo._report.facts import Facts, Row, months_before
from aforo._report.model import Cell, Column, Figure, Table

_LEAST_CHANGE_POINTS = 0.1  # the last digit that is shown


def _earlier_months(facts: Facts) -> list[dt.date]:
    return [months_before(facts.scope.month, back) for back in ((12,) if facts.scope.is_year else (1, 12))]


def changes(facts: Facts) -> list[str]:
    """Only between figures that are both settled, and over as many months."""
    t, now, sentences, unclear = facts.t, facts.now, [], []
    for month in _earlier_months(facts):
        before = facts.results(month)
        if before.get("physical_efficiency_pct") is None or before["is_provisional"] or now["is_provisional"]:
            continue
        if before["months"] != now["months"]:
            continue
        period = t("the year before") if facts.scope.is_year else t.month(month)
        change = round(now["physical_efficiency_pct"], 1) - round(before["physical_efficiency_pct"], 1)
        values = {"points": t.number(abs(change), 1), "period": period}
        if abs(change) < max(math.hypot(now["nrw_margin_points"], before["nrw_margin_points"]), _LEAST_CHANGE_POINTS):
            unclear.append(period)
        elif change > 0:
            sentences.append(t("It is {points} points better than in {period}.", **values))
        else:
            sentences.append(t("It is {points} points worse than in {period}.", **values))
    if len(unclear) == 1:
        sentences.append(t("Any change since {period} is within the margin of error.", period=unclear[0]))
    elif unclear:
        last, other = unclear
        sentences.append(t("Any change since {last} or {other} is within the margin of error.", last=last, other=other))
    return sentences


def _results(facts: Facts, month: dt.date) -> Row:
    """Declared hours of supply stand for every month, so they say nothing of one with no inflow or pressure."""
    results = facts.results(month)
    if results.get("system_input_m3") is not None or facts.row(
        """SELECT 1 FROM marts.hydraulic_efficiency LEFT JOIN marts.water_balance USING (zone_id, month)
        WHERE zone_id = $zone AND month = $month AND (measured_hours IS NOT NULL OR inflow_coverage_pct > 0)""",
        month=month,
    ):
        return results
    return results | {"supply_hours": None}


def _column(facts: Facts, month: dt.date, results: Row) -> Column:
    t, label = facts.t, facts.t.month(month, is_short=True)
    if not facts.scope.is_year:
        return Column(label, digits=0)
    count = results.get("months", 12)
    part = t.plural("only {count} month", "only {count} months", count) if count < 12 else ""
    return Column(str(month.year) if month.month == 12 else t("Year to {month}", month=label), part, 0)


def comparison(facts: Facts) -> list[Table]:
    t, targets = facts.t, facts.settings.targets
    indicators = [
        (t("Physical efficiency"), "physical_efficiency_pct", "%", 1, targets.physical_efficiency_pct),
        (t("Non-revenue water"), "nrw_pct", "%", 1, 100 - targets.physical_efficiency_pct),
        (t("Leakage index (ILI)"), "ili", "", 1, targets.ili),
        (t("Real losses per connection"), "real_losses_l_per_connection_day", t("L/day"), 0, None),
        (t("Supply per person"), "supply_l_per_person_day", t("L/day"), 0, None),
        (t("Continuity of supply"), "supply_hours", t("h/day"), 1, 24),
        (t("Energy per m³ produced"), "energy_kwh_per_m3", "kWh/m³", 2, None),
        (t("Cost of energy"), "energy_cost_per_kwh", f"{facts.settings.currency}/kWh", 2, None),
        (t("System input"), "system_input_m3", "m³", 0, None),
    ]
    found = {facts.scope.month: _results(facts, facts.scope.month)}
    for month in _earlier_months(facts):
        results = _results(facts, month)
        # Hours of supply alone do not earn an earlier period its column.
        if any(results.get(name) is not None for _, name, *_ in indicators if name != "supply_hours"):
            found[month] = results
    rows: list[list[Cell | Figure]] = [
        [
            f"{label} ({unit})" if unit else label,
            *(Figure(results.get(name), "", digits) for results in found.values()),
            Figure(target, "", digits),
        ]
        for label, name, unit, digits, target in indicators
        if any(results.get(name) is not None for results in found.values())
    ]
    periods = [_column(facts, month, results) for month, results in found.items()]
    return [Table([Column(t("Indicator")), *periods, Column(t("Target"), digits=0)], rows)] if rows else []
