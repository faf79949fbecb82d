"""The three things to do first, from what the warehouse says each is worth."""

from collections.abc import Iterator
from dataclasses import dataclass

from aforo._report.energy import energy_measures, measure_name
from aforo._report.facts import Facts

_LONGEST_PAYBACK_YEARS = 5


@dataclass(frozen=True)
class Action:
    text: str
    place: str  # actions in one place overlap, so only the best is proposed
    urgency: int  # a running burst comes before any saving, and savings before better data
    money_per_year: float = 0
    m3_per_year: float = 0


def _worth(facts: Facts, m3_per_year: float, money: float | None) -> str:
    t, water = facts.t, facts.t.amount(round(m3_per_year, -2) or m3_per_year, "m³")
    if money is None:
        return t("about {water} a year", water=water)
    return t("about {water} and {money} a year", water=water, money=facts.money(round(money, -2) or money))


def _leaks(facts: Facts) -> Iterator[Action]:
    t = facts.t
    for row in facts.rows("""
        SELECT *, 365 * 86.4 * size_lps AS m3, m3 * (SELECT water_cost_per_m3 FROM calc.prices WHERE month = $month) AS money,
            kind = 'burst' AND size_lps >= 0.5 AND started_on > $last_day - 90 AS is_urgent
        FROM marts.leak_events
        WHERE zone_id IN_SCOPE AND detected_on <= $last_day AND coalesce(ended_on > $last_day, true)"""):
        values = {
            "zone": facts.name(row["zone_id"]),
            "flow": t.amount(row["size_lps"], "L/s", 1),
            "day": t.day(row["started_on"]),
            "worth": _worth(facts, row["m3"], row["money"]),
        }
        if row["kind"] == "burst":
            text = t("Find the burst in {zone}: {flow} since {day}, {worth}.", **values)
        else:
            text = t("Survey {zone}, where leakage has risen by {flow} since {day}: {worth}.", **values)
        yield Action(text, row["zone_id"], 2 if row["is_urgent"] else 1, row["money"] or 0, row["m3"])
    for row in facts.rows("FROM marts.zone_priorities WHERE zone_id IN_SCOPE AND month = $month AND rank IS NOT NULL"):
        zone = facts.name(row["zone_id"])
        if m3 := row["recoverable_m3_per_year"]:
            money = row["recoverable_cost_per_year"]
            text = t(
                "Search for and repair leaks in {zone}: {worth} can be recovered.",
                zone=zone,
                worth=_worth(facts, m3, money),
            )
            yield Action(text, row["zone_id"], 1, money or 0, m3)
        if m3 := row["pressure_saving_m3_per_year"]:
            money, cut = row["pressure_saving_per_year"], t.amount(row["pressure_cut_m"], "m")
            text = t(
                "Study lowering the pressure in {zone} by {cut}: it would save {worth}.",
                zone=zone,
                cut=cut,
                worth=_worth(facts, m3, money),
            )
            yield Action(text, f"pressure {row['zone_id']}", 1, money or 0, m3)


def _meters(facts: Facts) -> Iterator[Action]:
    t = facts.t
    query = "FROM marts.meter_replacement WHERE month = $month AND $zone = '(system)' AND payback_years <= $years"
    for row in facts.rows(query, years=_LONGEST_PAYBACK_YEARS):
        text = t(
            "Replace the {count} meters of class {name}: they miss {worth}, so it pays back in {years} years.",
            count=t.number(row["meters"]),
            name=row["use_class"] or t("no class"),
            worth=_worth(facts, row["unrecorded_m3_per_year"], row["revenue_per_year"]),
            years=t.number(row["payback_years"], 1),
        )
        yield Action(text, f"class {row['class_key']}", 1, row["revenue_per_year"], row["unrecorded_m3_per_year"])


def _energy(facts: Facts) -> Iterator[Action]:
    t = facts.t
    for row in energy_measures(facts):
        # One that is known not to pay is left for the table. A retirement is the leak repair over again.
        if row["saving_per_year"] and (row["npv"] is None or row["npv"] > 0) and row["measure"] != "retire_pump":
            text = t(
                "{measure}: it would save about {money} a year.",
                measure=measure_name(facts, row),
                money=facts.money(round(row["saving_per_year"], -2)),
            )
            if row["payback_years"]:
                text += " " + t("It pays back in {years} years.", years=t.number(row["payback_years"], 1))
            yield Action(text, f"energy {row['subject']}", 1, row["saving_per_year"])


def _data(facts: Facts) -> Iterator[Action]:
    t = facts.t
    if refused := facts.row("SELECT count(*) AS n FROM quality.files WHERE status = 'refused'")["n"]:
        yield Action(t("Mend the refused files ({count}), whose data these figures lack.", count=refused), "files", 3)
    if facts.now.get("system_input_m3") is None:
        yield Action(
            t("Complete this period's inflow, in inbox/flow, inbox/readings or inbox/production."), "inflow", 0
        )
    if facts.now.get("real_losses_m3") is None and facts.now.get("billed_metered_m3") is None:
        yield Action(t("Add the bills to inbox/billing, to get the water balance."), "bills", 0)
    if facts.now.get("uarl_m3") is None:
        yield Action(
            t("Give each zone's mains, connections and pressure in inbox/zones, to get leakage and the ILI."),
            "zones",
            0,
        )
    for row in facts.rows(
        "FROM marts.input_quality WHERE zone_id = $zone AND month = $month AND span = $span AND grade < 5 ORDER BY rank"
    ):
        yield Action(f"{input_name(facts, row['input'], row['subject'])}: {t(row['advice'])}", row["input"], 0)


def input_name(facts: Facts, name: str, subject: str) -> str:
    is_ours = name in ("Register check", "Estimates and defaults")
    return f"{facts.t(name)} ({facts.t(subject) if is_ours else subject})" if subject else facts.t(name)


def first_actions(facts: Facts, count: int = 3) -> list[str]:
    actions = [*_leaks(facts), *_meters(facts), *_energy(facts), *_data(facts)]
    # Money can rank them only if the water has a cost; else a priced one would always win.
    is_priced = all(action.money_per_year for action in actions if action.m3_per_year)
    actions.sort(key=lambda a: (-a.urgency, 0 if is_priced else -a.m3_per_year, -a.money_per_year))
    best = {action.place: action for action in reversed(actions)}
    return [action.text for action in actions if best[action.place] is action][:count]
