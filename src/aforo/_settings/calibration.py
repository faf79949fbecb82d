"""What an EPANET model is scored against. The defaults are commonly quoted after WRc (1989), and unchecked."""

from pydantic import Field

from aforo._settings.checking import Table


class Calibration(Table):
    pressure_85_m: float = Field(default=0.5, gt=0, description="85 % of a model's pressures should be this close.")
    pressure_85_pct: float = Field(default=5, ge=0, description="Or within this share of the head loss, if larger.")
    pressure_95_m: float = Field(default=0.75, gt=0, description="95 % of its pressures should be this close.")
    pressure_95_pct: float = Field(default=7.5, ge=0, description="Or within this share of the head loss, if larger.")
    pressure_all_m: float = Field(default=2, gt=0, description="All its pressures should be this close.")
    pressure_all_pct: float = Field(default=15, ge=0, description="Or within this share of the head loss, if larger.")
    flow_pct: float = Field(default=5, gt=0, description="Its flows should be this close.")
    small_flow_pct: float = Field(default=10, gt=0, description="The same, for a flow under a tenth of all demand.")
    level_offset_m: float = Field(default=1, gt=0, description="The least steady offset that is called a wrong level.")
    emitter_exponent: float = Field(default=1.18, ge=0.5, le=2.5, description="For a model that has no emitters yet.")
