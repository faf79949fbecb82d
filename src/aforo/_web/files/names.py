"""What each kind of file, and each column, is called on a page."""

import re

from aforo._contracts import Contract, contracts, kind_of_folder
from aforo._messages import say
from aforo._report.language import Language
from aforo._text import fold
from aforo._units import usual_units

_NAMES = {
    "audits": say("Top-down audits"),
    "billing": say("Bills"),
    "customers": say("Customer register"),
    "decisions": say("Decisions"),
    "design_options": say("Design options"),
    "electricity": say("Electricity bills"),
    "flat_rate_use": say("Sample of flat-rate use"),
    "flow": say("Logged flows"),
    "gaugings": say("Spot gaugings"),
    "known_losses": say("Known losses"),
    "leak_survey": say("Leak survey"),
    "levels": say("Tank levels"),
    "loggers": say("List of loggers"),
    "meter_tests": say("Meter tests"),
    "meters": say("List of bulk meters"),
    "night_users": say("Night users"),
    "pressure": say("Logged pressures"),
    "pressure_schedules": say("Pressure schedules"),
    "production": say("Production totals"),
    "pump_curves": say("Pump curves"),
    "pump_tests": say("Pump tests"),
    "pumps": say("List of pumps"),
    "quotes": say("Quotes"),
    "readings": say("Register readings"),
    "register_check": say("Check of the customer register"),
    "regularisations": say("Regularised connections"),
    "repairs": say("Repaired leaks"),
    "spot_pressures": say("Spot pressures"),
    "step_tests": say("Pressure step tests"),
    "tanks": say("List of tanks"),
    "tariffs": say("Electricity tariffs"),
    "unmetered_uses": say("Unmetered uses"),
    "zones": say("List of zones"),
}

# Columns that only help to read others, and so are in no contract.
HELPING_COLUMNS = {
    "date": say("Date"),
    "time": say("Time of day"),
    "year": say("Year"),
    "day": say("Day"),
    "read_date": say("Date of the reading"),
    "bimester": say("Two-month period"),
    "quarter": say("Quarter"),
    "days": say("Number of days"),
    "previous_reading": say("Previous reading"),
    "current_reading": say("Current reading"),
    "multiplier": say("Multiplier"),
    "quality": say("Quality flag"),
    "clock": say("Time zone"),
    "unit": say("Each row's unit"),
}
_OTHER_COLUMNS = HELPING_COLUMNS | {"timestamp": say("Date and time"), "until": say("End of the interval")}
_SETTINGS = {
    "columns": say("its chosen headings"),
    "constants": say("one value for a whole column"),
    "drop_rows": say("some rows dropped"),
    "encoding": say("the encoding"),
    "hold_minutes": say("the minutes that a value stands"),
    "id": say("the name"),
    "ids": say("its new names"),
    "ignore_columns": say("some columns passed over"),
    "period_months": say("the months that each row covers"),
    "absolute": say("whether pressures include the atmosphere"),
    "rows": say("only some rows"),
    "scale": say("the multiplier"),
    "sheets": say("its chosen sheets"),
    "stamps": say("times that mark"),
    "timezone": say("the clock"),
    "unit": say("the unit"),
    "units": say("its chosen units"),
    "values": say("the meanings of its words"),
    "zone": say("the zone"),
}
_UNITS = {
    "milesdem3": say("thousands of m³"),
    "hm3": say("millions of m³ (hm³)"),
    "usgal": say("US gallons"),
    "impgal": say("imperial gallons"),
    "kgal": say("thousands of US gallons"),
    "mg": say("millions of US gallons"),
    "ccf": say("hundreds of cubic feet"),
    "af": say("acre-feet"),
}
_SYMBOLS = {
    symbol.lower(): symbol
    for symbol in (
        "kWh",
        "MWh",
        "kW",
        "W",
        "kVA",
        "kV",
        "V",
        "A",
        "kPa",
        "MPa",
        "Pa",
        "mmHg",
        "cmH2O",
        "mmH2O",
        "inH2O",
    )
}
_ENDING = re.compile(r"_(id|lps|m|m2|m3|mm|km|kw|kwh|kva|v|a|s|pct)$")


def kind_name(t: Language, kind: str) -> str:
    return t(_NAMES.get(kind, kind))


def column_name(t: Language, kind: str | None, name: str) -> str:
    """Without its unit, which the file may give otherwise."""
    own = [contracts()[kind]] if kind in contracts() else []
    spanish = next((each[name].spanish for each in own if name in each), None)
    if name in _OTHER_COLUMNS and not (spanish and t.code == "es"):
        return t(_OTHER_COLUMNS[name])
    spanish = spanish or next((each[name].spanish for each in contracts().values() if name in each), None)
    if spanish and t.code == "es":
        return spanish.partition(" (")[0]
    return _ENDING.sub("", name).replace("_", " ").capitalize()


def file_name(path: str) -> str:
    """Without its kind's folder, which a page says in words."""
    folder, _, rest = (name := path.removeprefix("inbox/")).partition("/")
    return rest if rest and kind_of_folder(folder) else name


def unit_name(t: Language, unit: str) -> str:
    return t(_UNITS[unit]) if unit in _UNITS else _SYMBOLS.get(unit, unit)


def setting_name(t: Language, key: str) -> str:
    return t(_SETTINGS.get(key, key))


def stamp_names(t: Language) -> dict[str, str]:
    return {"start": t("The start of its interval"), "end": t("The end of its interval")}


def setting_value(t: Language, key: str, value: str) -> str:
    return stamp_names(t).get(value, value) if key == "stamps" else unit_name(t, value) if key == "unit" else value


def choice_name(t: Language, choice: str) -> str:
    return {"yes": t("Yes"), "no": t("No")}.get(choice) or t(choice)


def stored_unit(contract: Contract | None, name: str) -> str:
    dimension = contract[name].dimension if contract and name in contract else None
    return usual_units(dimension)[0] if dimension else ""


def kind_names(t: Language) -> dict[str, str]:
    """In the order of the alphabet."""
    names = {kind: kind_name(t, kind) for kind in contracts()}
    return dict(sorted(names.items(), key=lambda pair: fold(pair[1])))
