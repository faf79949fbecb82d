"""`aforo.toml`: what may be set, its defaults, and clear errors for the rest."""

import hashlib
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from aforo._settings.audit import (
    Balance,
    Billing,
    Costs,
    Coverage,
    CustomerMeters,
    Energy,
    Hydraulic,
    NightFlow,
    Targets,
    Uncertainty,
)
from aforo._settings.calibration import Calibration
from aforo._settings.checking import LanguageCode, Table, parse_toml, validated
from aforo._settings.epanet import Epanet
from aforo._settings.operating import Notify, Resources, Schedule
from aforo._settings.sources import DateOrder, DecimalMark, Source, Stamps, known_timezone, merged

__all__ = ["Notify", "Resources", "Settings", "Source", "Stamps", "load_settings"]


class Settings(Table):
    timezone: Annotated[str, AfterValidator(known_timezone)] = Field(description="The project's time zone.")
    name: str | None = Field(default=None, description="The utility's name, for reports.")
    language: LanguageCode = Field(default="es", description="Language of the reports and pages: `es` or `en`.")
    region: str = Field(
        default="MX", pattern="^[A-Z]{2}$", description="Country whose way of writing numbers and dates reports follow."
    )
    currency: str = Field(default="MXN", max_length=8, description="What amounts of money are in.")
    date_order: DateOrder | None = Field(default=None, description="Order of dates where a file leaves it open.")
    decimal: DecimalMark | None = Field(default=None, description="Decimal mark where a file leaves it open.")
    stamps: Stamps = Field(default="start", description="Which end of its interval a stamp marks.")
    coverage: Coverage = Coverage()
    night_flow: NightFlow = NightFlow()
    balance: Balance = Balance()
    billing: Billing = Billing()
    customer_meters: CustomerMeters = CustomerMeters()
    uncertainty: Uncertainty = Uncertainty()
    costs: Costs = Costs()
    targets: Targets = Targets()
    hydraulic: Hydraulic = Hydraulic()
    energy: Energy = Energy()
    calibration: Calibration = Calibration()
    epanet: Epanet = Epanet()
    schedule: Schedule = Schedule()
    notify: Notify = Notify()
    resources: Resources = Resources()
    sources: list[Source] = Field(default=[])

    def reading_marks(self) -> list[tuple[str, str]]:
        """Each pattern with a hash of how it has files read. A run keeps them, so that a page can tell what was mended."""
        defaults = repr((self.timezone, self.date_order, self.decimal, self.stamps))
        stated = [("*", defaults), *((each.pattern, each.model_dump_json(exclude_unset=True)) for each in self.sources)]
        return [(pattern, hashlib.sha256(text.encode()).hexdigest()[:16]) for pattern, text in stated]

    def source_for(self, *inbox_paths: str, sha256: str | None = None) -> Source:
        """The entries that match any of one file's names, as one."""
        entries = (entry for entry in self.sources if entry.holds_for(sha256))
        return merged(entry for entry in entries if any(map(entry.matches, inbox_paths)))


def load_settings(path: Path) -> Settings:
    text, document = parse_toml(path)
    settings = validated(Settings, document, text, path.name)
    if settings.epanet.model:
        return settings.model_copy(update={"epanet": Epanet(model=str(path.parent / settings.epanet.model))})
    return settings
