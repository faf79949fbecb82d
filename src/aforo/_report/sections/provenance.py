"""The last section: the edition, and the settings and files that it was made from."""

import datetime as dt
from pathlib import PureWindowsPath
from typing import Any

from babel.dates import get_timezone_location

from aforo._report.editions import Edition
from aforo._report.facts import Facts
from aforo._report.language import Language
from aforo._report.model import Block, Cell, Column, Figure, Section, Table, Text

_LISTS = ("sources", "billing.exclude_accounts", "energy.minimum_efficiency")  # recorded by their length, as "[2]"
_MOST_DIGITS = 6


def _labels(t: Language, currency: str) -> dict[str, tuple[str, str]]:
    """With the unit. The settings that tune a method go by their names in aforo.toml."""
    return {
        "timezone": (t("Local time"), ""),
        "language": (t("Language of the reports"), ""),
        "region": (t("Country"), ""),
        "currency": (t("Currency of the amounts"), ""),
        "date_order": (t("Order of dates in the files"), ""),
        "decimal": (t("Decimal mark in the files"), ""),
        "stamps": (t("What the time of a reading marks"), ""),
        "sources": (t("Rules for reading particular files"), ""),
        "epanet.model": (t("Model of the network"), ""),
        "balance.defaults": (t("Values for the terms not assessed"), ""),
        "balance.income": (t("Scale of the leakage index"), ""),
        "balance.uarl": (t("Formula of the unavoidable leakage"), ""),
        "billing.repeats": (t("Repeated bills"), ""),
        "billing.credits": (t("Bills with a negative volume"), ""),
        "billing.max_volume_m3": (t("Largest bill that is counted"), "m³"),
        "billing.exclude_accounts": (t("Accounts left out of the balance"), ""),
        "night_flow.use": (t("Night use"), ""),
        "night_flow.roof_tanks": (t("Homes have roof tanks"), ""),
        "costs.water_per_m3": (t("Cost of producing water"), f"{currency}/m³"),
        "costs.energy_kwh_per_m3": (t("Energy per m³ produced"), "kWh/m³"),
        "costs.energy_per_kwh": (t("Cost of energy"), f"{currency}/kWh"),
        "costs.retail_per_m3": (t("Price of water to customers"), f"{currency}/m³"),
        "costs.survey_per_km": (t("Cost of searching for leaks"), f"{currency}/km"),
        "costs.connection_repair": (t("Cost of repairing a connection"), currency),
        "costs.main_repair": (t("Cost of repairing a main"), currency),
        "costs.programme_per_connection": (t("Yearly cost of leak control, per connection"), currency),
        "costs.meter_replacement": (t("Cost of replacing a customer's meter"), currency),
        "targets.physical_efficiency_pct": (t("Target for physical efficiency"), "%"),
        "targets.ili": (t("Target for the leakage index"), ""),
        "hydraulic.climate": (t("Local climate"), ""),
        "hydraulic.housing": (t("Kind of housing"), ""),
        "energy.discount_pct": (t("Discount rate"), "%"),
        "energy.minimum_efficiency": (t("Sizes of pump with a minimum efficiency of their own"), ""),
    }


def _choices(t: Language) -> dict[str, dict[str, str]]:
    return {
        "date_order": {"dmy": t("day, month, year"), "mdy": t("month, day, year"), "ymd": t("year, month, day")},
        "decimal": {".": t("decimal point"), ",": t("decimal comma")},
        "stamps": {"end": t("the end of its interval")},
        "balance.defaults": {"awwa-v5": t("those of the AWWA, version 5")},
        "balance.income": {"high": t("that of high-income countries")},
        "balance.uarl": {"us": t("that of the United States")},
        "billing.repeats": {"last": t("only the last is counted")},
        "billing.credits": {"ignore": t("they are not counted")},
        "night_flow.use": {"calibrated": t("fitted to the water balance")},
        "hydraulic.climate": {"hot": t("hot climate"), "cool": t("cool climate")},
        "hydraulic.housing": {"high": t("high-income housing"), "low": t("low-income housing")},
    }


def _value(t: Language, name: str, value: Any, unit: str) -> Cell | Figure:
    if isinstance(value, bool):
        return t("Yes") if value else t("No")
    if isinstance(value, int | float):
        digits = len(f"{value:.{_MOST_DIGITS}f}".rstrip("0").partition(".")[2])
        return Figure(value, unit or ("%" if name.endswith("_pct") else ""), digits)
    if name in _LISTS:
        return Figure(int(value.strip("[]")))
    match name:
        case "epanet.model":
            return PureWindowsPath(value).name  # which splits at either slash
        case "timezone" if "/" in value and not value.startswith(("Etc/", "US/")):
            return get_timezone_location(value, locale=t.locale, return_city=True)
        case "language":
            return str(t.locale.languages.get(value, value))
        case "region":
            return str(t.locale.territories.get(value, value))
    return _choices(t).get(name, {}).get(value, str(value))


def _settings(facts: Facts, edition: Edition) -> Table:
    t, rows = facts.t, list[list[Cell | Figure]]()
    labels = _labels(t, facts.settings.currency)
    for name, value in edition.settings.items():
        label, unit = labels.get(name) or (t("Setting {name} in aforo.toml", name=name), "")
        rows.append([label, _value(t, name, value, unit)])
    return Table([Column(t("Set by the utility")), Column(t("Value"), digits=0)], rows)


def provenance(facts: Facts, edition: Edition) -> Section:
    t = facts.t
    values = {"day": t.day(dt.date.fromisoformat(edition.made_on)), "version": edition.version}
    if edition.is_issued:
        made = t("Edition {number}, issued on {day} with Aforo {version}.", number=edition.number, **values)
    else:
        made = t(
            "Draft of {day}, made with Aforo {version}. It is refreshed each night until the month is issued.", **values
        )
    files: list[list[Cell | Figure]] = [[path, sha256[:16]] for path, sha256 in edition.files]
    blocks: list[Block] = [
        Text(made),
        _settings(facts, edition),
        Text(t("A file's fingerprint changes if the file does, so an auditor can tell which one was used."), "note"),
        Table([Column(t("File")), Column(t("Fingerprint (start of its SHA-256)"))], files, most_rows=6),
    ]
    return Section("provenance", t("Behind this report"), blocks)
