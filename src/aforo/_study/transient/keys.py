"""The keys of a study's `[transient]` table."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from aforo._messages import say
from aforo._settings.checking import Table

DeviceKind = Literal["air_chamber", "tower", "one_way_tank"]


class ClosingValve(Table):
    """A spherical valve after each pump, in place of a check valve. Until it shuts, the water can spin the pumps backwards."""

    closing_s: float = Field(gt=0, le=3600, description="Time from the trip until it is shut, turning evenly.")
    diameter_mm: PositiveFloat = Field(description="Its bore.")


class Protection(Table):
    """Sizes and losses are those of one unit."""

    kind: DeviceKind = Field(description="The device.")
    distance_m: float = Field(description="Its place, by true length from the pumps.")
    count: int = Field(default=1, ge=1, le=100, description="Equal units side by side.")
    area_m2: PositiveFloat | None = Field(
        default=None, description="Of its water's surface. Empty, for a chamber, means that the level stays."
    )
    water_level_m: float | None = Field(
        default=None,
        description="Before the trip. A tower's is the steady head. Empty, for a chamber, means the pipe's level.",
    )
    air_m3: PositiveFloat | None = Field(
        default=None, description="A chamber's air before the trip. Empty means the least that passes."
    )
    volume_m3: PositiveFloat | None = Field(
        default=None,
        description="All of a chamber or tower, or the water in a one-way tank. Empty, for a chamber, means what it needs.",
    )
    floor_level_m: float | None = Field(
        default=None, description="Where a tower or tank is empty. Empty means the pipe's level."
    )
    top_level_m: float | None = Field(default=None, description="Where a tower spills, if its volume is not given.")
    loss_out_s2_m5: float = Field(default=0, ge=0, description="Head lost over the flow squared, as it feeds the main.")
    loss_in_s2_m5: float = Field(default=0, ge=0, description="The same, as it fills.")

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        needed, refused = {
            "air_chamber": ((), ("floor_level_m", "top_level_m")),
            "tower": (("area_m2",), ("air_m3",)),
            "one_way_tank": (("area_m2", "water_level_m"), ("air_m3", "top_level_m")),
        }[self.kind]
        if lacking := [name for name in needed if getattr(self, name) is None]:
            raise ValueError(say("a device of kind {kind} needs {name}; add it", kind=self.kind, name=lacking[0]))
        if extra := [name for name in refused if getattr(self, name) is not None]:
            raise ValueError(say("a device of kind {kind} has no {name}; take it out", kind=self.kind, name=extra[0]))
        end = "top_level_m" if self.kind == "tower" else "floor_level_m"
        if self.volume_m3 and getattr(self, end) is not None:
            raise ValueError(say("give volume_m3 or {name}, not both", name=end))
        return self

    @property
    def is_open_to_size(self) -> bool:
        return self.kind == "air_chamber" and self.air_m3 is None


class Transient(Table):
    """Simulates a trip of all the pumps: see [Pump trips](../pump-trips.md)."""

    duration_s: float | None = Field(
        default=None, gt=0, le=86_400, description="How long it is followed. Empty means until it has run its course."
    )
    time_step_s: PositiveFloat | None = Field(
        default=None, description="Empty means short enough for the extremes to settle."
    )
    lowest_pressure_m: float = Field(default=0, ge=-9, description="The least that passes, anywhere on the main.")
    guesses: list[str] = Field(default=[], description="Inputs that are guesses, to be named beside the results.")
    valve: ClosingValve | None = None
    devices: list[Protection] = Field(default=[])

    @model_validator(mode="after")
    def _sizes_one(self) -> Self:
        if sum(device.is_open_to_size for device in self.devices) > 1:
            raise ValueError(say("only one chamber can be sized at a time; give the others their air_m3"))
        return self
