"""A study's TOML file: what may be set, and what must go together."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from aforo._messages import say
from aforo._settings.checking import Table, parse_toml, validated
from aforo._study.transient.keys import Transient
from aforo._units import INCH_MM

Positive = Annotated[float, Field(gt=0)]
Efficiency = Annotated[float, Field(gt=1, le=100)]
Level = Annotated[float, Field(ge=-500, le=6000)]
# A plain number is a polynomial with one term.
Terms = Annotated[
    list[float], BeforeValidator(lambda value: value if isinstance(value, list) else [value]), Field(min_length=1)
]
Projection = Literal["linear", "exponential", "logarithmic", "power", "arithmetic", "compound"]
Material = Literal["steel", "concrete", "asbestos cement", "pvc", "hdpe"]


def _exactly_one(table: Table, *names: str) -> None:
    if sum(getattr(table, name) is not None for name in names) != 1:
        raise ValueError(say("give exactly one of {names}", names=", ".join(names)))


class Demand(Table):
    population: Positive | None = Field(default=None, description="People at the design year.")
    censuses: dict[int, Positive] = Field(
        default={}, description="Or else people by year, to project: `{ 2010 = 9100, 2020 = 11000 }`."
    )
    year: int | None = Field(default=None, ge=1900, le=2200, description="The design year of that projection.")
    projection: Projection = Field(default="linear", description="Which projection is used; all are shown.")
    supply_l_per_person_day: Positive | None = Field(default=None, description="Supply per person, losses included.")
    use_l_per_person_day: Positive | None = Field(
        default=None, description="Or else use per person, to which the losses are added."
    )
    losses_pct: float | None = Field(default=None, ge=0, lt=95, description="Losses over supply.")
    cvd: float | None = Field(default=None, ge=1, description="Peak day over mean. Empty means the zone's, or 1.40.")
    cvh: float | None = Field(
        default=None, ge=1, description="Peak hour over peak day. Empty means the zone's, or 1.55."
    )
    zone: str | None = Field(
        default=None, description="A zone of the project, whose measured figures fill what is left empty."
    )
    sized_for: Literal["mean", "peak_day", "peak_hour"] = Field(
        default="peak_day", description="The flow that the main must carry."
    )
    pumping_hours: float = Field(default=24, gt=0, le=24, description="Hours a day in which it is pumped.")
    yield_m3s: Positive | None = Field(default=None, description="What the sources give, for the surplus.")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.censuses and (len(self.censuses) < 2 or self.year is None or min(self.censuses) < 1000):
            raise ValueError(say("a projection needs two censuses or more, by calendar year, and the design `year`"))
        if self.supply_l_per_person_day and (self.use_l_per_person_day or self.losses_pct is not None):
            raise ValueError(
                say("supply_l_per_person_day includes the losses: give it, or use_l_per_person_day with losses_pct")
            )
        return self


class Pipe(Table):
    length_m: Positive = Field(description="True length.")
    diameter_mm: Positive | None = Field(default=None, description="Bore.")
    diameter_in: Positive | None = Field(default=None, description="Or else the bore in inches.")
    pipes: int = Field(default=1, ge=1, description="Equal pipes in parallel.")
    manning_n: float | None = Field(default=None, ge=0.005, le=0.05, description="Friction by Manning.")
    hazen_williams_c: float | None = Field(default=None, ge=30, le=170, description="Or by Hazen-Williams.")
    roughness_mm: float | None = Field(
        default=None, ge=0, le=50, description="Or by Darcy-Weisbach and Colebrook, for water at 20 °C."
    )
    darcy_f: float | None = Field(default=None, gt=0, le=0.2, description="Or by a fixed Darcy factor.")
    fittings_k: float = Field(
        default=0, ge=0, description="Sum of its fittings' loss coefficients. Add 1 for the exit."
    )

    @model_validator(mode="after")
    def _has_bore_and_friction(self) -> Self:
        _exactly_one(self, "diameter_mm", "diameter_in")
        _exactly_one(self, "manning_n", "hazen_williams_c", "roughness_mm", "darcy_f")
        return self

    @property
    def diameter_m(self) -> float:
        return (self.diameter_mm or INCH_MM * (self.diameter_in or 0)) / 1000


class Reach(Pipe):
    name: str | None = Field(default=None, description="For the report.")
    suction: bool = Field(default=False, description="Whether it lies before the pumps.")
    parallel: list[Pipe] = Field(default=[], description="Unequal pipes beside it, each with the keys above.")
    material: Material | None = Field(default=None, description="For its wave speed.")
    wall_mm: Positive | None = Field(default=None, description="Wall thickness, for the same.")
    wave_speed_m_s: Positive | None = Field(default=None, description="Or else the wave speed, if it is known.")
    rating_m: Positive | None = Field(default=None, description="Its pressure rating, to check.")
    allowed_stress_mpa: Positive | None = Field(
        default=None, description="For the wall against bursting. Steel: 120.5, half the yield of A-53 B."
    )


class Pump(Table):
    count: int = Field(default=1, ge=1, le=30, description="Equal duty pumps in parallel.")
    axis_level_m: Level = Field(description="Level of their axis above the sea.")
    head_m: Terms | None = Field(
        default=None,
        description="Head curve: a polynomial in m³/s per pump, constant first. Empty means a pump that just meets the design.",
    )
    efficiency_pct: Terms | None = Field(
        default=None, description="The pump's efficiency: a number, or such a polynomial."
    )
    points: list[tuple[float, float, float]] = Field(
        default=[], description="Or else points to fit both to, each `[m³/s, m, %]`."
    )
    npsh_required_m: Terms | None = Field(default=None, description="A number, or such a polynomial.")
    vapour_head_m: float = Field(default=0.25, ge=0, description="Of the water: 0.25 at 20 °C, 0.44 at 30 °C.")
    atmosphere_m: Positive | None = Field(default=None, description="Empty means that of the axis's height.")
    impeller_mm: Positive | None = Field(default=None, description="The diameter that the curves are for.")
    speed_rpm: Positive | None = Field(default=None, description="The speed that they are for.")
    inertia_kg_m2: Positive | None = Field(
        default=None, description="Of one pump with its motor, for a trip. Empty means that the flow stops at once."
    )
    stages: int = Field(default=1, ge=1, description="Stages, for the specific speed.")
    trim_to_design: bool = Field(default=False, description="Trim the impeller to give the design flow.")
    slow_to_design: bool = Field(default=False, description="Or lower the speed to give it.")
    motor_efficiency_pct: Efficiency | None = Field(default=None, description="Needed for costs.")
    power_factor: float | None = Field(
        default=None, gt=0.3, le=1, description="Empty means that it and the motor's efficiency make 0.85."
    )
    voltage_v: Positive | None = Field(default=None, description="For the full-load current.")

    @model_validator(mode="after")
    def _has_curves(self) -> Self:
        if bool(self.points) == bool(self.efficiency_pct) or (self.points and self.head_m):
            raise ValueError(say("give efficiency_pct, with head_m if there is a curve; or else points"))
        if self.trim_to_design and (self.slow_to_design or not self.impeller_mm):
            raise ValueError(say("trim_to_design needs impeller_mm, and cannot go with slow_to_design"))
        if (self.trim_to_design or self.slow_to_design) and not (self.head_m or self.points):
            raise ValueError(say("trimming or slowing needs the pump's curve, in head_m or points"))
        if self.inertia_kg_m2 and not self.speed_rpm:
            raise ValueError(say("inertia_kg_m2 needs speed_rpm"))
        return self


class Band(Table):
    hours: float = Field(ge=0, le=8784)
    price_per_kwh: float = Field(ge=0)


class Cost(Table):
    investment: float = Field(ge=0, description="All the works.")
    annual_upkeep: float = Field(default=0, ge=0, description="Upkeep a year.")
    interest_pct: float = Field(ge=0, le=100, description="Real interest.")
    years: int = Field(ge=1, le=200, description="Years over which the investment is recovered.")
    energy: list[Band] = Field(
        min_length=1, description="Running `hours` a year and `price_per_kwh`, for each band of the tariff."
    )
    demand_price_per_kw_month: float = Field(default=0, ge=0, description="Demand charge.")
    annual_volume_m3: Positive | None = Field(default=None, description="Empty means the design duty over those hours.")
    pipe_per_m_per_m: Positive | None = Field(
        default=None, description="Price of a metre of main per metre of bore, for the economic diameter."
    )

    @model_validator(mode="after")
    def _fits_a_year(self) -> Self:
        if not 0 < sum(band.hours for band in self.energy) <= 8784:
            raise ValueError(say("the hours under `energy` must add up to over 0 and at most a year's 8,784"))
        return self


class Surge(Table):
    restrained: bool = Field(default=True, description="Whether the pipes cannot move along their axis.")
    closing_s: Positive | None = Field(default=None, description="Time in which the flow stops. Empty means at once.")


class Study(Table):
    kind: Literal["pumped-main"] = Field(description="The kind of study.")
    name: str | None = Field(default=None, description="For the report.")
    design_flow_m3s: Positive | None = Field(
        default=None, description="The station's flow. Empty means that of `[demand]`."
    )
    delivery_level_m: Level = Field(description="Water level at the end of the main.")
    source_levels_m: list[Level] = Field(min_length=1, description="Water levels at the source.")
    design_source_level_m: Level | None = Field(
        default=None, description="The one to design for. Empty means the lowest."
    )
    profile: list[tuple[float, Level]] = Field(
        default=[], description="The main's `[distance, level]` points, by true length from the pumps."
    )
    demand: Demand | None = None
    reaches: list[Reach] = Field(min_length=1)
    pump: Pump
    surge: Surge = Surge()
    transient: Transient | None = None
    cost: Cost | None = None

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if self.design_flow_m3s is None and self.demand is None:
            raise ValueError(say("give design_flow_m3s, or a [demand] table"))
        if self.cost and self.pump.motor_efficiency_pct is None:
            raise ValueError(say("[cost] needs motor_efficiency_pct under [pump], as bills are for electric energy"))
        if self.transient and self.transient.valve and not self.pump.inertia_kg_m2:
            raise ValueError(say("[transient.valve] needs inertia_kg_m2 and speed_rpm under [pump]"))
        length_m, distances = (
            sum(reach.length_m for reach in self.reaches if not reach.suction),
            [at for at, _ in self.profile],
        )
        if not length_m:
            raise ValueError(say("at least one reach must lie after the pumps"))
        if distances and (
            distances != sorted(set(distances)) or distances[0] != 0 or abs(distances[-1] / length_m - 1) > 0.01
        ):
            raise ValueError(
                say(
                    "the profile's distances must rise from 0 to the main's length, {length} m",
                    length=f"{length_m:,.1f}",
                )
            )
        return self

    @property
    def design_level_m(self) -> float:
        return min(self.source_levels_m) if self.design_source_level_m is None else self.design_source_level_m


def load_studies(path: Path) -> list[Study]:
    """The study, then each of its `[[alternatives]]`: the same study with the keys that it names replaced."""
    text, document = parse_toml(path)
    alternatives: Any = document.pop("alternatives", [])
    studies = [validated(Study, document, text, path.name)]
    for number, changes in enumerate(alternatives if isinstance(alternatives, list) else [alternatives], 1):
        merged = document | {"name": f"#{number}"}
        for key, value in (changes if isinstance(changes, dict) else {"alternatives": changes}).items():
            merged[key] = (
                document[key] | value if isinstance(value, dict) and isinstance(document.get(key), dict) else value
            )
        studies.append(validated(Study, merged, text, say("{file}, alternative {count}", file=path.name, count=number)))
    return studies
