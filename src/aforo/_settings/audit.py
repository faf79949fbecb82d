"""The tables that set the audit's methods, margins and prices."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from aforo._messages import say
from aforo._settings.checking import Table

Percent = Annotated[float, Field(ge=0, le=100)]


class Coverage(Table):
    max_estimated_pct: Percent = Field(
        default=50,
        description="A month has no balance if more of its input, or of its billed use, is an estimate for missing records.",
    )
    min_inflow_pct: Percent = Field(
        default=80,
        description="Share of a day that every meter must cover for its inflow. If you set it, it holds for months too.",
    )
    min_billing_pct: Percent = Field(
        default=95,
        description="Share of a month that bills must cover for use per person. If you set it, it holds for losses too.",
    )
    max_hold_minutes: int = Field(
        default=60,
        ge=1,
        le=1440,
        description="A sample stands until the next for this long, even in a faster series.",
    )


class NightFlow(Table):
    use: Literal["allowance", "calibrated"] = Field(default="allowance", description="How night use is found.")
    start_hour: int = Field(default=0, ge=0, le=10, description="Local hour at which the night window opens.")
    end_hour: int = Field(default=5, ge=1, le=12, description="Local hour at which it closes.")
    n1: float = Field(default=1.0, ge=0, le=3, description="Leakage exponent of zones that give none.")
    person_lph: float = Field(default=0.6, ge=0, description="Night use per person, L/h.")
    connection_lph: float = Field(default=1.7, ge=0, description="Night use per connection, L/h, with no population.")
    roof_tanks: bool | None = Field(
        default=None,
        description="Whether homes have roof tanks, so that the allowance is only a floor. Empty means yes in Mexico.",
    )

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        if self.end_hour <= self.start_hour:
            raise ValueError(say("end_hour must come after start_hour", code="hours_reversed"))
        return self


class Balance(Table):
    defaults: Literal["none", "awwa-v5"] = Field(default="none", description="What fills terms that nobody assessed.")
    income: Literal["low-middle", "high"] = Field(default="low-middle", description="Which ILI bands apply.")
    uarl: Literal["metric", "us"] = Field(default="metric", description="Which coefficients give the UARL.")


class Billing(Table):
    repeats: Literal["count", "last"] = Field(
        default="count", description="Rows of one file with the same account and period: count all, or only the last."
    )
    credits: Literal["count", "ignore"] = Field(default="count", description="Whether negative volumes count.")
    max_volume_m3: float | None = Field(default=None, gt=0, description="Bills above this are left out of the balance.")
    exclude_accounts: list[str] = Field(default=[], description="Accounts to leave out of the balance.")


class CustomerMeters(Table):
    low_flow_use_pct: Percent = Field(
        default=10, description="Share of customers' use at the lowest flow of a meter test."
    )
    high_flow_use_pct: Percent = Field(
        default=20, description="The same at the highest. The rest is at the flows between."
    )

    @model_validator(mode="after")
    def _leaves_a_rest(self) -> Self:
        if self.low_flow_use_pct + self.high_flow_use_pct >= 100:
            raise ValueError(say("the two shares must add up to less than 100", code="shares_too_large"))
        return self


class Uncertainty(Table):
    """95 % margins, each in % of the volume concerned."""

    tested_meter_pct: Percent = Field(default=2, description="A bulk meter with a recent test.")
    untested_meter_pct: Percent = Field(default=5, description="A bulk meter, or customers' meters, with none.")
    test_valid_years: float = Field(default=2, gt=0, description="Years for which a test is recent.")
    gauging_pct: Percent = Field(default=15, description="A source known only by spot gaugings.")
    filled_pct: Percent = Field(default=20, description="Flow that is estimated for gaps.")
    billing_pct: Percent = Field(
        default=2, description="A month's billed volume, as bills straddle months. It grows with their cycle."
    )
    missing_bills_pct: Percent = Field(default=15, description="Use that is estimated for missing bills.")
    guessed_reads_pct: Percent = Field(default=30, description="Estimated bills that no true read has yet put right.")
    unconfirmed_pct: Percent = Field(
        default=20, description="An estimate that other records bear out, until its question is answered."
    )
    meter_drift_points: Percent = Field(
        default=1, description="How far customer meters may drift in a year from their sample."
    )
    sample_drift_pct: Percent = Field(default=10, description="How far what a field sample found may change in a year.")
    flat_rate_pct: Percent = Field(default=30, description="Flat-rate use with no measured sample.")
    estimate_pct: Percent = Field(default=50, description="Estimated and default terms, and night use by allowance.")
    not_assessed_pct: Percent = Field(default=1, description="The terms that nobody assessed, in % of input.")
    night_use_pct: Percent = Field(default=20, description="Night use that is declared or calibrated.")
    logged_pressure_pct: Percent = Field(default=10, description="A zone's pressure from loggers or a survey.")
    declared_pressure_pct: Percent = Field(default=20, description="A declared pressure.")
    network_pct: Percent = Field(default=5, description="Length of mains, connections and population.")


class Costs(Table):
    """In the project's currency. What needs a price that is not given stays empty."""

    water_per_m3: float | None = Field(default=None, ge=0, description="Variable cost of a m³. Empty means its energy.")
    energy_kwh_per_m3: float | None = Field(
        default=None, ge=0, description="Energy in a m³, with no electricity bills."
    )
    energy_per_kwh: float | None = Field(default=None, ge=0, description="Price of a kWh, with no electricity bills.")
    retail_per_m3: float | None = Field(default=None, ge=0, description="Price of a m³. Empty means the bills' mean.")
    survey_per_km: float | None = Field(default=None, ge=0, description="Leak detection on a km of main.")
    connection_repair: float | None = Field(
        default=None, ge=0, description="Repairing a connection. Empty means the repairs' mean."
    )
    main_repair: float | None = Field(
        default=None, ge=0, description="Repairing a main. Empty means the repairs' mean."
    )
    programme_per_connection: float | None = Field(
        default=None, ge=0, description="A leak control programme, a connection a year."
    )
    meter_replacement: float | None = Field(default=None, ge=0, description="Replacing a customer's meter.")


class Targets(Table):
    physical_efficiency_pct: Percent = Field(default=80, description="The target, and the limit of reducible leakage.")
    ili: float = Field(default=2, ge=1, description="The ILI down to which losses count as recoverable.")
    condition_factor: float = Field(
        default=1, gt=0, description="Infrastructure condition factor of background leakage."
    )
    pressure_cut_m: float = Field(default=10, gt=0, description="The cut in pressure whose saving is estimated.")
    lowest_pressure_m: float = Field(default=20, gt=0, description="Average pressure below which no cut is proposed.")
    rise_m3_per_km_day_year: float | None = Field(
        default=None, gt=0, description="Yearly rise of leakage, m³/km/day. Empty means that of the leak events."
    )


class Hydraulic(Table):
    people_per_connection: float | None = Field(
        default=None, gt=0, description="Occupancy, for zones that give no population."
    )
    climate: Literal["hot", "temperate", "cool"] = Field(
        default="temperate", description="Yearly mean over 22 °C, from 18 to 22, or under."
    )
    housing: Literal["high", "middle", "low"] = Field(
        default="middle", description="Income of the housing, for the reference use."
    )
    design_supply_l_per_person_day: float | None = Field(
        default=None, gt=0, description="Supply to size zones for. Empty means as measured."
    )


class Energy(Table):
    discount_pct: float = Field(default=12, ge=0, le=100, description="Real discount rate.")
    horizon_years: int = Field(default=15, ge=1, le=100, description="Years over which a measure is valued.")
    life_cycle_years: int = Field(default=40, ge=1, le=100, description="Years over which design options are compared.")
    new_set_efficiency_pct: float = Field(
        default=68, ge=20, le=90, description="Overall efficiency of a new set with no quote."
    )
    new_motor_efficiency_pct: float = Field(
        default=92, ge=50, le=99, description="Efficiency of a new motor with no quote."
    )
    peak_start_hour: int = Field(default=18, ge=1, le=23, description="Local hour at which the tariff's peak starts.")
    peak_end_hour: int = Field(default=22, ge=1, le=24, description="Local hour at which it ends.")
    minimum_efficiency: list[tuple[float, float]] = Field(
        default=[(20, 52), (50, 56), (125, 60), (350, 64)],
        description="Up to so many hp, the least overall efficiency: NOM-006-ENER-1995.",
    )
    minimum_from_hp: float = Field(default=7.5, ge=0, description="The smallest motor that those limits cover.")
