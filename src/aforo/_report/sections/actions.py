"""The first things to do, as `marts.actions` ranks them, in words."""

from aforo._report.facts import Facts, Row
from aforo._report.sections.doubts import doubt
from aforo._report.sections.energy import measure_name

_SHOWN = 3
_SAID_IN_YEARS = 2  # a shorter payback is said in months
_OF_PERIOD = "zone_id = $zone AND month = $month AND span = $span"


def _about(amount: float) -> float:
    return round(amount, -2) or amount


def _payback(facts: Facts, years: float | None) -> list[str]:
    t = facts.t
    if not years:
        return []
    if years >= _SAID_IN_YEARS:
        return [t("The investment would pay for itself in {years} years.", years=t.number(years, 1))]
    months = max(round(12 * years), 1)
    return [
        t.plural(
            "The investment would pay for itself in {count} month.",
            "The investment would pay for itself in {count} months.",
            months,
        )
    ]


def _water_task(facts: Facts, action: Row) -> str:
    t, size, zone = facts.t, action["size"], facts.name(action["subject"])
    if action["action"] == "repair_leaks":
        return t("Search for leaks in {zone}, and repair them.", zone=zone)
    if action["action"] == "lower_pressure":
        return t("Study lowering the pressure in {zone} by {cut}.", zone=zone, cut=t.amount(size, "m"))
    values = {"zone": zone, "flow": t.number(size, 1), "day": t.day(action["since"])}
    if action["action"] == "find_burst":
        return t("Find and repair the burst in {zone}, which has lost {flow} litres a second since {day}.", **values)
    return t("Search for leaks in {zone}, where they have grown by {flow} litres a second since {day}.", **values)


def _water_saving(facts: Facts, action: Row) -> list[str]:
    t, money = facts.t, action["money_per_year"]
    water = t.amount(_about(action["m3_per_year"]), "m³")
    if money is None:
        return [_water_task(facts, action), t("That would save about {water} a year.", water=water)]
    saving = t("That would save about {water} and {money} a year.", water=water, money=facts.money(_about(money)))
    return [_water_task(facts, action), saving]


def _new_meters(facts: Facts, action: Row) -> list[str]:
    t, count, name = facts.t, round(action["size"]), action["subject"]
    if name:
        task = t.plural(
            "Replace the meter of the one “{name}” customer.",
            "Replace the meters of the {count} “{name}” customers.",
            count,
            name=name,
        )
    else:
        task = t.plural("Replace {count} customer's meter.", "Replace {count} customers' meters.", count)
    missed = t(
        "About {water} a year, worth {money}, go unrecorded.",
        water=t.amount(_about(action["m3_per_year"]), "m³"),
        money=facts.money(_about(action["money_per_year"])),
    )
    return [task, missed, *_payback(facts, action["payback_years"])]


def _energy_saving(facts: Facts, action: Row) -> list[str]:
    query = "FROM marts.energy_measures WHERE subject = $subject AND measure = $measure"
    return [
        measure_name(facts, facts.row(query, subject=action["subject"], measure=action["detail"])) + ".",
        facts.t("That would save about {money} a year.", money=facts.money(_about(action["money_per_year"]))),
        *_payback(facts, action["payback_years"]),
    ]


def _in_words(facts: Facts, action: Row) -> str:
    t = facts.t
    match action["action"]:
        case "mend_files":
            return t.plural(
                "Mend the file that could not be read, as these figures lack its data.",
                "Mend the {count} files that could not be read, as these figures lack their data.",
                round(action["size"]),
            )
        case "add_inflow":
            return t(
                "Complete the records of the water supplied in this period. They go in inbox/flow, inbox/readings or inbox/production."
            )
        case "add_bills":
            return t("Add the customers' bills, to learn how much water is lost. They go in inbox/billing.")
        case "add_network":
            return t(
                "Give each zone's length of mains, connections and pressure, to learn how serious its leaks are. "
                "They go in inbox/zones."
            )
        case "improve_input":
            query = f"FROM marts.input_quality WHERE {_OF_PERIOD} AND input_code = $code AND subject = $subject"
            found = facts.row(query, code=action["subject"], subject=action["detail"], span=action["span"])
            return f"{doubt(facts, found)} {t(found['advice'])}"
        case "save_energy":
            return " ".join(_energy_saving(facts, action))
        case "replace_meters":
            return " ".join(_new_meters(facts, action))
    return " ".join(_water_saving(facts, action))


def first_actions(facts: Facts) -> list[str]:
    # A year with no whole month has no row of its own, and lacks what its last month lacks.
    span = "year" if facts.scope.is_year and facts.now else "month"
    actions = facts.rows(f"FROM marts.actions WHERE {_OF_PERIOD} AND rank <= {_SHOWN} ORDER BY rank", span=span)
    return [_in_words(facts, action) for action in actions]
