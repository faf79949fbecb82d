"""The file of changes that `aforo epanet try` reads. Its values are in metres, whatever the model's units.

close = ["P-12", "P-40"]

[[sector]]
name = "Norte"
inlets = ["P-7"]

[[valve]]
link = "P-7"
setting_m = "best"

[[pump]]
link = "B-1"
speed_pct = 90
"""

from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from aforo._messages import say
from aforo._settings.checking import Table, parse_toml, validated

MIN_PRESSURE_M = 10.0  # CONAGUA (2012), §3.2.3
SLOWEST_PCT = 30.0  # below it a motor overheats, and the affinity laws say little


def _as_id(value: object) -> object:
    return str(value) if type(value) is int else value


def _best_as_none(value: object) -> object:
    if isinstance(value, str) and value.strip().lower() == "best":
        return None
    if isinstance(value, str | bool):
        raise ValueError(say('give a number with no quotes, or "best"'))
    return value


Id = Annotated[str, BeforeValidator(_as_id), Field(min_length=1)]
Ids = Annotated[list[Id], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
OrBest = BeforeValidator(_best_as_none)


class Sector(Table):
    name: Id
    inlets: Ids = Field(min_length=1, description="The metered links that feed it.")
    outlets: Ids = Field(default=[], description="Metered links that leave it, other than another sector's inlets.")
    junctions: Ids = Field(
        default=[], description="All its junctions. Empty means the zone of its name, or else all behind its inlets."
    )
    available_lps: float | None = Field(default=None, ge=0, description="What its sources can give through the day.")


class Valve(Table):
    link: Id = Field(description="A reducing valve to reset, or the pipe that gets a new one.")
    setting_m: Annotated[Annotated[float, Field(gt=0)] | None, OrBest] = Field(
        default=None, description="The pressure after it. Empty means the best."
    )
    toward: Id | None = Field(default=None, description="The end of the pipe that it feeds. Empty means as it flows.")


class Pump(Table):
    link: Id
    speed_pct: Annotated[Annotated[float, Field(ge=SLOWEST_PCT, le=100)] | None, OrBest] = Field(
        default=None, description="Of its speed in the model. Empty means the best."
    )


class Prices(Table):
    """In the project's currency. Empty means the project's."""

    water_per_m3: float | None = Field(default=None, ge=0, description="Of a m³, without the model's own pumping.")
    energy_per_kwh: float | None = Field(default=None, ge=0)


class Changes(Table):
    min_pressure_m: float = Field(default=MIN_PRESSURE_M, ge=0, description="What every customer must get.")
    close: Ids = Field(default=[], description="Pipes, valves or pumps to shut for good.")
    sector: list[Sector] = Field(default=[])
    valve: list[Valve] = Field(default=[])
    pump: list[Pump] = Field(default=[])
    prices: Prices = Prices()

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if not (self.close or self.sector or self.valve or self.pump):
            raise ValueError(
                say('it asks for nothing; add close = ["a pipe"], a [[sector]], a [[valve]] or a [[pump]]')
            )
        names = [sector.name for sector in self.sector]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(say("two sectors are named {name}; rename one", name=twice[0]))
        return self


def read_changes(path: Path) -> Changes:
    text, document = parse_toml(path)
    return validated(Changes, document, text, path.name)
