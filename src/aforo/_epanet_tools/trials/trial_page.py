"""A trial in words: whether service holds, what it saves, its sectors and its works."""

from dataclasses import asdict, dataclass
from pathlib import Path

from aforo._epanet_tools.diagnosis.findings import ZonePressure
from aforo._epanet_tools.diagnosis.page import (
    LEAKAGE_REASONS,
    finding_blocks,
    named_labels,
    named_lines,
    spots,
    totals_rows,
)
from aforo._epanet_tools.pages import network_map
from aforo._epanet_tools.trials.savings import Savings, energy_kwh_day
from aforo._epanet_tools.trials.sectors import SectorCheck
from aforo._epanet_tools.trials.sectors_page import sector_blocks
from aforo._epanet_tools.trials.trial import Trial, fuller_tanks, lowest_lowered
from aforo._epanet_tools.trials.works import Work
from aforo._messages import say
from aforo._report.language import Language
from aforo._report.model import Block, Cell, Column, Figure, MapLayer, Section, Table, Text, Tile, Tiles, table_of

_WORKS = {
    "close": say("Close it"),
    "add_valve": say("Add a reducing valve"),
    "reset_valve": say("Reset the valve"),
    "slow_pump": say("Set the pump's speed"),
    "meter": say("Meter it, unless it has a meter"),
}
_REASONS = LEAKAGE_REASONS | {
    "service_fails": say("No saving is given: water that is not delivered, or is taken from a tank, is not saved."),
    "no_water_price": say("The cost of water is not known. Give water_per_m3 under [prices] in the file of changes."),
    "no_energy_price": say(
        "The price of energy is not known. Give energy_per_kwh under [prices] in the file of changes."
    ),
}
_WATER_PRICES = {
    "file": say("A m³ is worth {price}, as the file gives it."),
    "project": say("A m³ is worth {price}, its variable cost in the project."),
    "project_less_pumping": say("A m³ is worth {price}: its variable cost, less the pumping that counts as energy."),
}


@dataclass(frozen=True)
class Outcome:
    trial: Trial
    works: list[Work]
    savings: Savings
    sectors: list[SectorCheck]
    zones: dict[str, tuple[ZonePressure | None, ZonePressure | None]]  # before and after
    without_source: list[str]  # that had one before
    min_pressure_m: float
    hours: int
    currency: str | None
    written: Path | None


def _verdict(t: Language, outcome: Outcome) -> list[Block]:
    lowest_m, least = outcome.trial.after.totals().lowest_pressure_m, t.amount(outcome.min_pressure_m, "m", 1)
    if outcome.trial.failures:
        verdict = Text(t("These changes make service fail."), "warning")
    elif lowest_m is not None and lowest_m >= outcome.min_pressure_m and not outcome.trial.after.is_cut_off.any():
        verdict = Text(t("With these changes every customer gets {least} or more.", least=least), "lead")
    else:
        verdict = Text(
            t("Some junctions were under {least} before, and still are. None is worse.", least=least), "warning"
        )
    blocks: list[Block] = [verdict]
    if lowered := lowest_lowered(outcome.trial):
        sentence = say("Of the junctions that lose pressure, {junction} is left with least: {pressure}.")
        blocks.append(Text(t(sentence, junction=lowered[0], pressure=t.amount(lowered[1], "m", 2))))
    if names := ", ".join(sector.name for sector in outcome.sectors if not sector.is_isolated):
        blocks.append(Text(t("Not isolated: {names}.", names=names), "warning"))
    if names := ", ".join(fuller_tanks(outcome.trial)):
        fuller = say(
            "These tanks stay full for longer: {names}. Unless their inflow stops, the water saved will spill."
        )
        blocks.append(Text(t(fuller, names=names), "warning"))
    if names := ", ".join(outcome.without_source):
        blocks.append(Text(t("Left without a source: {names}.", names=names), "warning"))
    blocks += [Text(t(sentence, names=names), "warning") for sentence, names in outcome.trial.after.notes]
    return blocks + finding_blocks(t, outcome.trial.failures)


def _zones(t: Language, outcome: Outcome) -> list[Block]:
    columns = [
        Column(t("Zone")),
        Column(t("Mean before"), "m", 1),
        Column(t("Mean after"), "m", 1),
        Column(t("Lowest before"), "m", 1),
        Column(t("Lowest after"), "m", 1),
        Column(t("Critical junction")),
    ]
    rows: list[list[Cell | Figure]] = [
        [
            zone,
            *(side.mean_pressure_m if side else None for side in sides),
            *(side.lowest_pressure_m if side else None for side in sides),
            sides[1].critical_junction if sides[1] else None,
        ]
        for zone, sides in outcome.zones.items()
    ]
    return [Text(t("Pressure by zone"), "heading"), Table(columns, rows)] if rows else []


def _effect(t: Language, outcome: Outcome) -> list[Block]:
    saved, sides, currency = outcome.savings, (outcome.trial.before, outcome.trial.after), outcome.currency or ""
    rows = totals_rows(t, [side.totals() for side in sides])
    rows.append([t("Pumping a day"), *(Figure(energy_kwh_day(side), "kWh", 1) for side in sides)])
    for tanks in zip(*(side.tanks for side in sides), strict=True):
        label = t("Final level of {tank}", tank=tanks[0].tank)
        rows.append([label, *(Figure(tank.end_m, "m", 2) for tank in tanks)])
    tiles = [
        Tile(t("Leakage saved a year"), Figure(saved.leakage_m3_year, "m³", is_signed=True)),
        Tile(t("Energy saved a year"), Figure(saved.energy_kwh_year, "kWh", is_signed=True)),
        Tile(t("Money saved a year"), Figure(saved.money_year, currency, is_signed=True)),
    ]
    notes = [t(_REASONS[reason]) for reason in saved.reasons]
    if saved.water_price_basis and saved.water_money_year is not None:
        notes.append(t(_WATER_PRICES[saved.water_price_basis], price=t.amount(saved.water_per_m3, currency, 2)))
    if saved.energy_money_year:
        amount, price = t.amount(saved.energy_money_year, currency), t.amount(saved.energy_per_kwh, currency, 2)
        notes.append(t("The energy saved is worth {amount} a year, at {price} a kWh.", amount=amount, price=price))
    notes.append(t("The year repeats these {hours} hours. Extremes are those of every step.", hours=outcome.hours))
    if any(side.run.power_kw.any() for side in sides):
        notes.append(
            t("Pumping uses the model's efficiencies, and includes bringing each tank back to its first level.")
        )
    table = Table([Column(""), Column(t("Before"), digits=2), Column(t("After"), digits=2)], rows)
    return [Tiles(tiles), table, *(Text(note, "note") for note in notes), *_zones(t, outcome)]


def _works(t: Language, outcome: Outcome) -> list[Block]:
    columns = {
        "work": Column(t("Work")),
        "link": Column(t("Link")),
        "diameter_mm": Column(t("Diameter"), "mm", 0),
        "toward": Column(t("Feeds")),
        "setting_m": Column(t("Valve setting"), "m", 1),
        "speed_pct": Column(t("Speed"), "%", 0),
        "controls_changed": Column(t("Controls changed"), digits=0),
    }
    rows = [
        asdict(work)
        | {
            "work": t(_WORKS[work.code]) + (" *" if work.is_best else ""),
            "controls_changed": work.controls_changed or None,
        }
        for work in outcome.works
    ]
    blocks: list[Block] = [table_of(rows, columns)]
    if any(work.is_best for work in outcome.works):
        best = t(
            "* The best setting: the lowest that still serves every point it can. It leaves no margin for fires or growth."
        )
        blocks.append(Text(best, "note"))
    if outcome.written:
        blocks.append(Text(t("The changed model is {path}.", path=outcome.written)))
    return blocks


def _map(t: Language, outcome: Outcome) -> Block:
    network, lowered = outcome.trial.before.network, lowest_lowered(outcome.trial)
    critical = lowered[0] if lowered else outcome.trial.after.totals().critical_junction
    labelled = named_labels(network, [critical] if critical else [])
    closed = [work.link for work in outcome.works if work.code == "close"]
    others = [work.link for work in outcome.works if work.code != "close"]
    gaps = [link for sector in outcome.sectors for link in (*sector.open_boundary, *sector.bypass)]
    failing = spots(network, outcome.trial.failures, "left_dry", "left_short", "tank_drained")
    layers = [
        MapLayer(t("To be closed"), "notable", named_lines(network, closed)),
        MapLayer(t("Valve, pump or meter"), "other", named_lines(network, others)),
        MapLayer(t("Open boundary"), "strong", named_lines(network, gaps)),
        MapLayer(t("Where service fails"), "strong", points=failing),
        MapLayer(t("Critical junction"), "other", points=[point for point, _ in labelled]),
    ]
    shown = [layer for layer in layers if layer.lines or layer.points]
    return network_map(t, network, t("The works, and the critical junction"), shown, labelled)


def trial_page(t: Language, outcome: Outcome) -> tuple[str, list[Section]]:
    sections = [
        Section("verdict", t("Does service hold?"), _verdict(t, outcome)),
        Section("effect", t("Before and after"), _effect(t, outcome)),
        Section("sectors", t("Isolation and supply"), sector_blocks(t, outcome.sectors)),
        Section("works", t("Bill of works"), [*_works(t, outcome), _map(t, outcome)]),
    ]
    return t("Trial of changes to the network"), [section for section in sections if section.blocks]
