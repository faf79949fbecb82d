"""Words and refusals that several modules share, marked so that they are translated."""

from aforo._errors import RefusedError
from aforo._messages import say
from aforo._text import shown

_UNITS = {
    "flow": say("unit of flow", code="unit_of_flow"),
    "pressure": say("unit of pressure", code="unit_of_pressure"),
    "volume": say("unit of volume", code="unit_of_volume"),
    "length": say("unit of length", code="unit_of_length"),
    "distance": say("unit of distance", code="unit_of_distance"),
    "diameter": say("unit of diameter", code="unit_of_diameter"),
    "area": say("unit of area", code="unit_of_area"),
    "percent": say("unit of percent", code="unit_of_percent"),
    "power": say("unit of power", code="unit_of_power"),
    "energy": say("unit of energy", code="unit_of_energy"),
    "voltage": say("unit of voltage", code="unit_of_voltage"),
    "current": say("unit of current", code="unit_of_current"),
    "apparent_power": say("unit of apparent_power", code="unit_of_apparent_power"),
}
_THINGS = {
    "meter_id": say("meter", code="meter"),
    "logger_id": say("logger", code="logger"),
    "tank_id": say("tank", code="tank"),
    "zone_id": say("zone", code="zone"),
    "account_id": say("account", code="account"),
    "pump_id": say("pump", code="pump"),
}
ONE_TABLE_A_FILE = say("Put each table in a file or sheet of its own.", code="one_table_a_file")


def second_table(line: int) -> RefusedError:
    cause = say("line {line}: a second table starts here, with other headings.", code="second_table", line=line)
    return RefusedError(cause + " " + ONE_TABLE_A_FILE)


def month_without_year(line: int, heading: str) -> RefusedError:
    return RefusedError(
        say(
            "line {line}, column {heading}: the month has no year. Write it as 2025-03, add a year column, "
            "or add year = 2025 to a [[sources]] entry.",
            code="month_without_year",
            line=line,
            heading=shown(heading),
        )
    )


def unit_of(dimension: str) -> str:
    return _UNITS.get(dimension, f"unit of {dimension}")


def thing_named_by(id_column: str) -> str:
    return _THINGS.get(id_column, id_column.removesuffix("_id"))


def at_column(line: int, heading: str) -> str:
    return say("line {line}, column '{heading}'", code="at_column", line=line, heading=shown(heading)[1:-1])
