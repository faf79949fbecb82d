"""Codes that messages use as words, marked so that they are translated with the sentence around them."""

from aforo._text import say

_UNITS = {
    "flow": say("unit of flow"),
    "pressure": say("unit of pressure"),
    "volume": say("unit of volume"),
    "length": say("unit of length"),
    "distance": say("unit of distance"),
    "diameter": say("unit of diameter"),
    "area": say("unit of area"),
    "percent": say("unit of percent"),
    "power": say("unit of power"),
    "energy": say("unit of energy"),
    "voltage": say("unit of voltage"),
    "current": say("unit of current"),
    "apparent_power": say("unit of apparent_power"),
}
_THINGS = {
    "meter_id": say("meter"),
    "logger_id": say("logger"),
    "tank_id": say("tank"),
    "zone_id": say("zone"),
    "account_id": say("account"),
    "pump_id": say("pump"),
}


def unit_of(dimension: str) -> str:
    return _UNITS.get(dimension, f"unit of {dimension}")


def thing_named_by(id_column: str) -> str:
    return _THINGS.get(id_column, id_column.removesuffix("_id"))
