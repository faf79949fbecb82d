"""The model in which each run locates bursts."""

from pydantic import Field

from aforo._settings.checking import Table


class Epanet(Table):
    model: str | None = Field(
        default=None,
        pattern=r"^[^\x00]+$",
        description="An EPANET .inp file, from the project's folder. Each burst is then located in it.",
    )
